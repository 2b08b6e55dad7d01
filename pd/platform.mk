# What an external is called, and how it is linked, on each system. TARGET cross-compiles.

ifeq ($(filter 32 64,$(floatsize)),)
$(error bad floatsize '$(floatsize)': use 32 or 64)
endif

HOST_TRIPLE := $(shell rustc -vV | sed -n 's/^host: //p')
ifeq ($(HOST_TRIPLE),)
$(error pinklab needs Rust 1.89 or later: see https://rustup.rs)
endif
# Pd for Windows is built with MinGW, so its externals are too.
ifneq ($(findstring windows-msvc,$(HOST_TRIPLE)),)
TARGET ?= $(subst msvc,gnu,$(HOST_TRIPLE))
endif
TRIPLE := $(or $(TARGET),$(HOST_TRIPLE))
BUILD := build$(if $(filter-out $(HOST_TRIPLE),$(TRIPLE)),/$(TRIPLE))

RUST_CPU := $(firstword $(subst -, ,$(TRIPLE)))
CPU := $(patsubst armv%,arm,$(patsubst i%86,i386,$(subst aarch64,arm64,$(subst x86_64,amd64,$(RUST_CPU)))))

# Pd loads externals into one namespace, so each link exports its setup function alone.
ifneq ($(findstring darwin,$(TRIPLE)),)

SYSTEM := Darwin
EXTENSION_32 := d_$(CPU)
EXTENSION_64 := darwin-$(CPU)-64.so
PDLIBDIR ?= $(HOME)/Library/Pd
SYSTEM_LIBS :=
define link_external
@echo _$(1) >$(BUILD)/exports.txt
$(CC) -arch $(subst aarch64,arm64,$(RUST_CPU)) -dynamiclib -undefined dynamic_lookup -o $@ -Wl,-u,_$(1) $< \
	-Wl,-exported_symbols_list,$(BUILD)/exports.txt -Wl,-dead_strip -Wl,-S -Wl,-x $(LDFLAGS)
endef

else ifneq ($(findstring windows,$(TRIPLE)),)

SYSTEM := Windows
EXTENSION_32 := m_$(CPU)
EXTENSION_64 := windows-$(CPU)-64.dll
PDLIBDIR ?= $(APPDATA)/Pd
SYSTEM_LIBS := -lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp
TOOL_PREFIX := $(if $(findstring windows,$(HOST_TRIPLE)),,$(RUST_CPU)-w64-mingw32-)
# The import library lists the names in m_pd.h that the shim uses, so linking needs no pd.dll.
define link_external
{ echo EXPORTS; $(TOOL_PREFIX)nm -u $< 2>/dev/null | sed -n 's/.* __imp_//p' | sort -u | \
	while read -r name; do grep -qw "$$name" '$(PDINCLUDEDIR)/m_pd.h' && echo "$$name"; done; true; } >$(BUILD)/pd.def
$(TOOL_PREFIX)dlltool -d $(BUILD)/pd.def -D pd$(filter 64,$(floatsize)).dll -l $(BUILD)/pd.imports.a
printf 'EXPORTS\n$(1)\n' >$(BUILD)/exports.def
$(CC) -shared -static -s -o $@ $(BUILD)/exports.def $< $(BUILD)/pd.imports.a -Wl,--gc-sections $(SYSTEM_LIBS) $(LDFLAGS)
endef

else

SYSTEM := Linux
EXTENSION_32 := l_$(CPU)
EXTENSION_64 := linux-$(CPU)-64.so
PDLIBDIR ?= $(HOME)/.local/lib/pd/extra
SYSTEM_LIBS := -lpthread -ldl -lm
TOOL_PREFIX := $(if $(filter-out $(HOST_TRIPLE),$(TRIPLE)),$(subst -unknown,,$(TRIPLE))-)
define link_external
@echo '{ global: $(1); local: *; };' >$(BUILD)/exports.map
$(CC) -shared -static-libgcc -s -o $@ -Wl,-u,$(1) $< -Wl,--version-script=$(BUILD)/exports.map \
	-Wl,--gc-sections -Wl,--as-needed $(SYSTEM_LIBS) $(LDFLAGS)
endef

endif

EXTENSION := $(EXTENSION_$(floatsize))
ifeq ($(origin CC),default)
CC := $(if $(TOOL_PREFIX)$(filter Windows,$(SYSTEM)),$(TOOL_PREFIX)gcc,cc)
endif
