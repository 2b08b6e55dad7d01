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
IS_CROSS := $(filter-out $(HOST_TRIPLE),$(TRIPLE))
BUILD := build$(if $(IS_CROSS),/$(TRIPLE))

RUST_CPU := $(firstword $(subst -, ,$(TRIPLE)))
CPU := $(patsubst i%86,i386,$(subst aarch64,arm64,$(subst x86_64,amd64,$(RUST_CPU))))

# Pd loads externals into one namespace, so $(call link,EXPORTS,INPUTS) exports only what it names.
# Purr Data tries only OLD_EXTENSION.
ifneq ($(findstring darwin,$(TRIPLE)),)

SYSTEM := Darwin
EXTENSION_32 := d_$(CPU)
EXTENSION_64 := darwin-$(CPU)-64.so
OLD_EXTENSION := d_fat
SHARED_EXTENSION := dylib
SONAME := -install_name @rpath/libpinklab.dylib
PDLIBDIR ?= $(HOME)/Library/Pd
SYSTEM_LIBS :=
# The oldest that Rust runs on.
export MACOSX_DEPLOYMENT_TARGET ?= $(if $(filter arm64,$(CPU)),11.0,10.13)
ARCH := -arch $(subst aarch64,arm64,$(RUST_CPU))
# A segment takes 16 KB, which in each object's small file would hold a few pointers.
STUB_FLAGS := -Wl,-no_data_const
SIGN ?= codesign --force --sign -
define link
@printf '_%s\n' $(1) >$@.exports
$(CC) $(ARCH) -dynamiclib -undefined dynamic_lookup -o $@ $(addprefix -u _,$(1)) $(2) \
	-Wl,-exported_symbols_list,$@.exports -Wl,-dead_strip -Wl,-S -Wl,-x $(LDFLAGS)
@rm $@.exports
$(SIGN) $@
endef
# $(call seclude,ARCHIVE) keeps Rust's own symbols from meeting those of another Rust library.
define seclude
ld -r $(ARCH) -exported_symbol '_pinklab_*' $(addprefix -u _,$(C_EXPORTS)) $(1) -o $(1).o
rm $(1) && ar rcs $(1) $(1).o && rm $(1).o
endef

else ifneq ($(findstring windows,$(TRIPLE)),)

SYSTEM := Windows
EXTENSION_32 := m_$(CPU)
EXTENSION_64 := windows-$(CPU)-64.dll
OLD_EXTENSION := dll
SHARED_EXTENSION := dll
PDLIBDIR ?= $(APPDATA)/Pd
SYSTEM_LIBS := -lkernel32 -lntdll -luserenv -lws2_32 -ldbghelp
TOOL_PREFIX := $(if $(findstring windows,$(HOST_TRIPLE)),,$(RUST_CPU)-w64-mingw32-)
DLLTOOL ?= $(TOOL_PREFIX)dlltool
PD_IMPORTS := $(BUILD)/pd$(floatsize).imports.a
define link
@printf '%s\n' EXPORTS $(1) >$@.def
$(CC) -shared -s -o $@ $@.def $(2) -Wl,--gc-sections $(SYSTEM_LIBS) $(WINDOWS_FLAGS) $(LDFLAGS)
@rm -f $@.def $(@D)/*.lib $(@D)/*.pdb
endef
WINDOWS_FLAGS ?= -static
define seclude
$(TOOL_PREFIX)nm -g --defined-only $(1) 2>/dev/null | \
	awk '$$3 ~ /rust_eh_personality$$|EMPTY_PANIC|ARGV_INIT_ARRAY/ { print $$3, "pinklab_own_" $$3 }' | sort -u >$(1).names
$(TOOL_PREFIX)objcopy --redefine-syms $(1).names -R .llvmbc -R .llvmcmd $(1) && rm $(1).names
endef

else

SYSTEM := Linux
EXTENSION_32 := l_$(patsubst armv%,arm,$(CPU))
EXTENSION_64 := linux-$(CPU)-64.so
OLD_EXTENSION := pd_linux
SHARED_EXTENSION := so
SONAME := -Wl,-soname,libpinklab.so
PDLIBDIR ?= $(HOME)/.local/lib/pd/extra
SYSTEM_LIBS := -lpthread -ldl -lm
TOOL_PREFIX := $(if $(IS_CROSS),$(patsubst armv7-%,arm-%,$(subst -unknown,,$(TRIPLE)))-)
LINUX_FLAGS ?= -static-libgcc
define link
@echo '{ global: $(addsuffix ;,$(1)) local: *; };' >$@.map
$(CC) -shared -s -o $@ $(foreach name,$(1),-Xlinker -u -Xlinker $(name)) -Wl,--as-needed $(2) -Wl,--version-script=$@.map -Wl,--gc-sections $(SYSTEM_LIBS) $(LINUX_FLAGS) $(LDFLAGS)
@rm $@.map
endef
# Without its groups, no section of ours can be dropped in favour of another library's.
define seclude
$(TOOL_PREFIX)objcopy -R .llvmbc -R .llvmcmd $(1)
$(TOOL_PREFIX)ld -r --force-group-allocation $(addprefix -u ,$(C_EXPORTS)) $(1) -o $(1).o
$(TOOL_PREFIX)objcopy --wildcard --keep-global-symbol='pinklab_*' $(1).o
rm $(1) && $(TOOL_PREFIX)ar rcs $(1) $(1).o && rm $(1).o
endef

endif

EXTENSION := $(EXTENSION_$(floatsize))
ifeq ($(origin CC),default)
CC := $(if $(TOOL_PREFIX)$(filter Windows,$(SYSTEM)),$(TOOL_PREFIX)gcc,cc)
endif
