# Builds, tests, installs and packages pinklab. docs/install.md lists the targets and variables.

CARGO ?= cargo
floatsize ?= 32
PREFIX ?= /usr/local

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
OBJECTS := $(shell sed -n 's/^ *Entry { name: "\([^"]*\)".*/\1/p' rust/objects/catalog.rs)

.PHONY: all run test bench soak lint headers fit figures install uninstall install-c uninstall-c \
	clean FORCE
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

include pd/platform.mk
include pd/host.mk
include pd/package.mk

# --- The externals

LIBRARY := $(BUILD)/pinklab
PD_ARCHIVE := $(BUILD)/libpinklab-pd$(floatsize).a
C_ARCHIVE := $(BUILD)/libpinklab.a
EXTERNALS := $(OBJECTS:%=$(LIBRARY)/%.$(EXTENSION))
PATCHES := $(patsubst help/%,$(LIBRARY)/%,$(wildcard help/*.pd))
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
COMMAND := $(TARGET_DIR)/release/pinklab

all: $(EXTERNALS) $(PATCHES) $(LIBRARY)/LICENSE

# $(call archive,FEATURES): Cargo knows what is stale, and the copy changes only if something was.
define archive
$(CARGO) rustc --locked --release --lib --crate-type staticlib --no-default-features \
	--features '$(1)' $(TARGET:%=--target %) -- --remap-path-prefix '$(HOME)=~'
@mkdir -p $(@D)
@cmp -s $(CARGO_ARCHIVE) $@ || cp $(CARGO_ARCHIVE) $@
endef
CARGO_ARCHIVE = $(TARGET_DIR)/$(TARGET)/release/libpinklab.a
# The archives share that one file, so they are made one at a time.
.NOTPARALLEL:

$(PD_ARCHIVE): $(PDINCLUDEDIR_NEEDS) FORCE
	PINKLAB_PD_INCLUDE='$(PDINCLUDEDIR)' PINKLAB_OBJECTS='$(OBJECTS)' CC_$(subst -,_,$(TRIPLE))='$(CC)' \
	$(call archive,$(if $(filter 64,$(floatsize)),pd64,pd))

$(C_ARCHIVE): FORCE
	$(call archive,)

$(LIBRARY)/%.$(EXTENSION): $(PD_ARCHIVE)
	@mkdir -p $(@D)
	$(call link_external,$(subst ~,_tilde,$*)_setup)

$(LIBRARY)/%.pd: help/%.pd
	@mkdir -p $(@D) && cp $< $@

$(LIBRARY)/LICENSE: LICENSE
	@mkdir -p $(@D) && cp $< $@

$(COMMAND): FORCE
	$(CARGO) build --locked --release --bin pinklab

# --- Running

ifneq ($(HAS_DISPLAY),)
run: all $(PD_NEEDS) $(PD_GUI_NEEDS)
	'$(PD)' -path '$(abspath $(BUILD))' -open '$(abspath $(LIBRARY))/compare.pd'
else
run: all $(COMMAND) $(PD_NEEDS)
	rm -f build/pink.wav
	'$(PD)' -nogui -batch -noprefs -nomidi -noaudio -nrt -stderr -r 48000 \
		-path '$(abspath $(BUILD))' -open pd/record.pd -send 'record-to symbol ../build/pink.wav'
	@echo "Pd played [pink~] into build/pink.wav:"
	@$(COMMAND) measure build/pink.wav
endif

# --- Checks

test: all $(C_ARCHIVE) $(TEST_NEEDS)
	$(MAKE) floatsize=64 all
	$(CARGO) test --locked

bench: all $(BENCH_NEEDS)
	$(CARGO) bench --locked --bench cost -- $(ONLY)

soak:
	$(CARGO) test --locked --lib -- --ignored --nocapture soak

lint: $(call unless_installed,shellcheck)
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	shellcheck .ci/run pd/*.sh docs/*.sh

# --- Files that programs write

headers:
	PINKLAB_WRITE_HEADERS=1 $(CARGO) test --test product headers

fit:
	$(CARGO) run --release --no-default-features --example fit

figures: all $(COMMAND) $(PD_NEEDS) $(PD_GUI_NEEDS)
	docs/figures.sh '$(abspath $(COMMAND))' '$(PD)' '$(abspath $(LIBRARY))'

# --- Installing

install: all
	mkdir -p '$(DESTDIR)$(PDLIBDIR)/pinklab'
	@# Removed first: overwriting a binary in place would crash a Pd that has it loaded.
	cd '$(DESTDIR)$(PDLIBDIR)/pinklab' && rm -f $(notdir $(EXTERNALS))
	cp $(EXTERNALS) $(PATCHES) LICENSE '$(DESTDIR)$(PDLIBDIR)/pinklab/'

# Only our own files, for both float sizes: patches that the user saved there stay.
uninstall:
	if cd '$(DESTDIR)$(PDLIBDIR)/pinklab' 2>/dev/null; then \
		rm -f $(OBJECTS:%=%.$(EXTENSION_32)) $(OBJECTS:%=%.$(EXTENSION_64)) $(notdir $(PATCHES)) LICENSE; \
		cd .. && rmdir pinklab 2>/dev/null || true; \
	fi

install-c: $(C_ARCHIVE)
	mkdir -p '$(DESTDIR)$(PREFIX)/include' '$(DESTDIR)$(PREFIX)/lib/pkgconfig'
	cp rust/ffi/pinklab.h '$(DESTDIR)$(PREFIX)/include/'
	cp $(C_ARCHIVE) '$(DESTDIR)$(PREFIX)/lib/'
	printf '%s\n' 'prefix=$${pcfiledir}/../..' 'Name: pinklab' 'Version: $(VERSION)' \
		'Description: Pink and 1/f^alpha noise generators' 'Cflags: -I$${prefix}/include' \
		'Libs: -L$${prefix}/lib -lpinklab $(SYSTEM_LIBS)' >'$(DESTDIR)$(PREFIX)/lib/pkgconfig/pinklab.pc'

uninstall-c:
	cd '$(DESTDIR)$(PREFIX)' && rm -f include/pinklab.h lib/libpinklab.a lib/pkgconfig/pinklab.pc

clean:
	rm -rf build dist
	$(CARGO) clean
