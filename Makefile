# Builds, tests, installs and packages pinklab. docs/install.md lists the targets and variables.

CARGO ?= cargo
floatsize ?= 32
PREFIX ?= /usr/local

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
OBJECTS := $(shell sed -n 's/^ *Entry { name: "\([^"]*\)".*/\1/p' rust/objects/catalog.rs)

.PHONY: all run test test-hosts bench soak fuzz lint headers streams fit figures install uninstall install-c uninstall-c \
	clean FORCE
.DELETE_ON_ERROR:
.DEFAULT_GOAL := all

include pd/packaging/platform.mk
include pd/packaging/host.mk
include pd/packaging/package.mk

# --- The externals

LIBRARY := $(BUILD)/pinklab
PD_ARCHIVE := $(BUILD)/libpinklab-pd$(floatsize).a
C_ARCHIVE := $(BUILD)/libpinklab.a
C_SHARED := $(BUILD)/libpinklab.$(SHARED_EXTENSION)
C_EXPORTS := $(shell cat rust/ffi/*.rs | sed -n 's/.*extern "C" fn \(pinklab_[a-z_]*\).*/\1/p')
# This holds every class, and each object's own file hands over to it.
CORE := $(LIBRARY)/pinklab.$(EXTENSION)
EXTERNALS := $(OBJECTS:%=$(LIBRARY)/%.$(EXTENSION))
# The same small files under the names that Purr Data tries, and one for [declare -lib pinklab].
OLD_NAMES := $(if $(filter 32,$(floatsize)),$(patsubst %,$(BUILD)/old-names/%.$(OLD_EXTENSION),pinklab $(OBJECTS)))
PATCHES := $(patsubst help/%,$(LIBRARY)/%,$(wildcard help/*.pd))
EXAMPLES := $(patsubst help/%,$(LIBRARY)/%,$(wildcard help/examples/*.pd))
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
COMMAND := $(TARGET_DIR)/release/pinklab

all: $(CORE) $(EXTERNALS) $(OLD_NAMES) $(PATCHES) $(EXAMPLES) $(LIBRARY)/LICENSE

# $(call archive,FEATURES): Cargo knows what is stale, and the copy changes only if something was.
define archive
$(CARGO) rustc --locked --release --lib --crate-type staticlib --no-default-features \
	--features '$(1)' $(TARGET:%=--target %) -- --remap-path-prefix '$(HOME)=~'
@mkdir -p $(@D)
@cmp -s $(CARGO_ARCHIVE) $@ || cp $(CARGO_ARCHIVE) $@
endef
CARGO_ARCHIVE = $(TARGET_DIR)/$(TARGET)/release/libpinklab.a
export PINKLAB_TRIPLE := $(TRIPLE)
export PINKLAB_WERROR := $(WERROR)
# The archives share that one file, so they are made one at a time.
.NOTPARALLEL:

$(PD_ARCHIVE): $(PDINCLUDEDIR_NEEDS) FORCE
	PINKLAB_PD_INCLUDE='$(PDINCLUDEDIR)' PINKLAB_OBJECTS='$(OBJECTS)' CC_$(subst -,_,$(TRIPLE))='$(CC)' \
	$(call archive,$(if $(filter 64,$(floatsize)),pd64,pd))

$(BUILD)/libpinklab-rust.a: FORCE
	$(call archive,)

$(C_ARCHIVE): $(BUILD)/libpinklab-rust.a
	cp $< $@
	$(call seclude,$@)

$(C_SHARED): $(C_ARCHIVE)
	$(call link,$(C_EXPORTS),$< $(SONAME))

$(CORE): $(PD_ARCHIVE) $(PD_IMPORTS)
	@mkdir -p $(@D)
	$(call link,pinklab_setup pinklab_setup_one,$^)

link_stub = $(call link,$(subst ~,_tilde,$*)_setup,-std=c11 -fPIC -Wall -Wextra $(if $(WERROR),-Werror) \
	-I'$(PDINCLUDEDIR)' -DPD -DPD_FLOATSIZE=$(floatsize) -DNAME='"$*"' -DSETUP=$(subst ~,_tilde,$*)_setup \
	-DLIBRARY='"$(notdir $(CORE))"' $(STUB_FLAGS) $^)

$(EXTERNALS): $(LIBRARY)/%.$(EXTENSION): pd/stub.c $(PD_IMPORTS) | $(CORE)
	$(link_stub)

$(OLD_NAMES): $(BUILD)/old-names/%.$(OLD_EXTENSION): pd/stub.c $(PD_IMPORTS) | $(CORE)
	@mkdir -p $(@D)
	$(link_stub)

# On Windows, this lists the names in m_pd.h and pd/host.h, so that linking needs no pd.dll.
$(BUILD)/pd$(floatsize).imports.a: pd/host.h | $(PDINCLUDEDIR_NEEDS)
	@mkdir -p $(@D)
	{ echo EXPORTS; sed -n 's/^.*EXTERN [^(;]*[ *]\([a-z_0-9]*\)[(;].*/\1/p' '$(PDINCLUDEDIR)/m_pd.h' pd/host.h | sort -u; } >$@.def
	$(DLLTOOL) -d $@.def -D pd$(filter 64,$(floatsize)).dll -l $@

$(LIBRARY)/%.pd: help/%.pd
	@mkdir -p $(@D) && cp $< $@

$(LIBRARY)/LICENSE: LICENSE
	@mkdir -p $(@D) && cp $< $@

$(COMMAND): FORCE
	$(CARGO) build --locked --release --bin pinklab

# --- Running

run:
	@echo "pinklab: building the externals, which takes a few minutes the first time"
	@CARGO_TERM_QUIET=true $(MAKE) -s --no-print-directory all $(PD_NEEDS) $(if $(HAS_DISPLAY),$(PD_GUI_NEEDS))
ifneq ($(HAS_DISPLAY),)
	@echo "pinklab: opening compare.pd: switch DSP on, and raise the volume"
	@'$(PD)' -path '$(abspath $(BUILD))' -open '$(abspath $(LIBRARY))/examples/compare.pd'
else
	@rm -f build/pink.wav
	@echo "pinklab: there is no display, so Pd plays [pink~] into build/pink.wav, and [pinkmeter~] reads:"
	@'$(PD)' -nogui -batch -noprefs -nomidi -noaudio -nrt -stderr -r 48000 \
		-path '$(abspath $(BUILD))' -open pd/packaging/record.pd -send 'record-to symbol ../../build/pink.wav' 2>&1
	@test -s build/pink.wav
endif

# --- Checks

# A test that lacks a Pd or a tool notes that in build/skipped.txt, or with STRICT=1 fails.
test: all $(C_ARCHIVE) $(C_SHARED) $(TEST_NEEDS)
	$(if $(TESTS_DOUBLE),$(MAKE) floatsize=64 all)
	@rm -f build/skipped.txt
	$(CARGO) test --locked
	@if [ -s build/skipped.txt ]; then echo "pinklab: some tests were left out, for want of:"; \
		sort -u build/skipped.txt | sed 's/^/  /'; else echo "pinklab: no test was left out"; fi

# [pink.vanilla~] in two hosts that load no externals. They need Python 3, Node.js and a C++ compiler.
HOSTS := build/hosts
test-hosts: $(HOSTS)/hvcc.stamp $(HOSTS)/webpd.stamp
	$(CARGO) test --locked --test product -- --ignored --nocapture vanilla::

$(HOSTS)/hvcc.stamp:
	python3 -m venv $(HOSTS)/hvcc && $(HOSTS)/hvcc/bin/pip install -q hvcc==0.17.3 && touch $@

$(HOSTS)/webpd.stamp:
	npm install --silent --prefix $(HOSTS)/webpd webpd@1.0.0-alpha.13 && touch $@

bench: all $(BENCH_NEEDS)
	$(CARGO) bench --locked --bench cost -- $(ONLY)

soak:
	$(CARGO) test --locked --lib -- --ignored --nocapture soak

fuzz:
	$(CARGO) test --locked --lib -- --ignored --nocapture fuzz::fuzz_

lint: $(call unless_installed,shellcheck)
	$(CARGO) fmt --check
	$(CARGO) clippy --locked --all-targets -- -D warnings
	shellcheck .ci/run pd/packaging/*.sh docs/*.sh

# --- Files that programs write

headers:
	PINKLAB_WRITE_HEADERS=1 $(CARGO) test --test product headers

streams:
	PINKLAB_WRITE_STREAMS=1 $(CARGO) test --lib recorded

fit:
	$(CARGO) run --release --no-default-features --example fit

figures: all $(COMMAND) $(PD_NEEDS) $(PD_GUI_NEEDS)
	docs/figures.sh '$(abspath $(COMMAND))' '$(PD)' '$(abspath $(LIBRARY))'

# --- Installing

# Pd also looks for NAME in a folder NAME, so a copy there gives the bare name with no [declare].
# The mark tells our folders from another library's.
HERE = '$(DESTDIR)$(PDLIBDIR)'
MARK := .made-by-pinklab
ABSTRACTIONS := $(patsubst help/%.pd,%,$(wildcard help/*~.pd))
# Pd looks for the help of an abstraction beside it.
ABSTRACTION_FILES := $(ABSTRACTIONS:%=%.pd) $(ABSTRACTIONS:%=%-help.pd)
# An example that is newer than the mark has been saved by the user, so it is kept under another name.
keep_saved_examples = ( cd $(HERE)/pinklab/examples 2>/dev/null && [ -e $(MARK) ] || exit 0; \
	for name in $(basename $(notdir $(EXAMPLES))); do \
		[ $$name.pd -nt $(MARK) ] || continue; kept=$$name-saved-$$(date +%Y%m%d-%H%M%S).pd; \
		mv $$name.pd $$kept && echo "pinklab: your $$name.pd is now examples/$$kept" || exit; \
	done )
install: all
	mkdir -p $(HERE)/pinklab/examples
	@# Removed first: overwriting a binary in place would crash a Pd that has it loaded.
	cd $(HERE)/pinklab && rm -f $(notdir $(CORE) $(EXTERNALS) $(OLD_NAMES))
	cp $(CORE) $(EXTERNALS) $(OLD_NAMES) $(PATCHES) LICENSE $(HERE)/pinklab/
	@$(keep_saved_examples)
	cp $(EXAMPLES) $(HERE)/pinklab/examples/ && touch $(HERE)/pinklab/examples/$(MARK)
	@cd $(HERE) && for file in $(filter-out pinklab.%,$(notdir $(EXTERNALS) $(OLD_NAMES))) $(ABSTRACTION_FILES); do \
		name=$${file%.$(EXTENSION)}; name=$${name%.$(OLD_EXTENSION)}; name=$${name%.pd}; name=$${name%-help}; \
		if [ -e $$name ] && [ ! -e $$name/$(MARK) ]; then echo "pinklab: $$name is another library's: type [pinklab/$$name]"; \
		else mkdir -p $$name && touch $$name/$(MARK) && rm -f $$name/$$file && cp pinklab/$$file $$name/ || exit; fi; \
	done

# Only our own files, for both float sizes: patches that the user saved there stay.
EXTENSIONS := $(EXTENSION_32) $(EXTENSION_64) $(OLD_EXTENSION)
uninstall:
	@$(keep_saved_examples)
	@cd $(HERE) 2>/dev/null || exit 0; \
	for name in pinklab $(OBJECTS) $(ABSTRACTIONS); do \
		rm -f $(addprefix pinklab/$$name.,$(EXTENSIONS)); \
		[ -e $$name/$(MARK) ] || continue; \
		rm -f $$name/$(MARK) $(addprefix $$name/$$name.,$(EXTENSIONS) pd) $$name/$$name-help.pd; \
		rmdir $$name 2>/dev/null; \
	done; \
	rm -f $(patsubst $(BUILD)/%,%,$(PATCHES) $(EXAMPLES)) pinklab/LICENSE pinklab/examples/$(MARK); \
	rmdir pinklab/examples pinklab 2>/dev/null || true

# pkg-config names the archive itself, so that a program needs nothing more to run.
install-c: $(C_ARCHIVE) $(C_SHARED)
	mkdir -p '$(DESTDIR)$(PREFIX)/include' '$(DESTDIR)$(PREFIX)/lib/pkgconfig'
	cp rust/ffi/pinklab.h '$(DESTDIR)$(PREFIX)/include/'
	rm -f '$(DESTDIR)$(PREFIX)/lib/$(notdir $(C_SHARED))'
	cp $^ '$(DESTDIR)$(PREFIX)/lib/'
	$(call describe,pinklab,$${prefix}/lib/libpinklab.a $(SYSTEM_LIBS))
	$(call describe,pinklab-shared,-L$${prefix}/lib -lpinklab)

# $(call describe,NAME,LIBS)
describe = printf '%s\n' 'prefix=$${pcfiledir}/../..' 'Name: $(1)' 'Version: $(VERSION)' \
	'Description: Pink and 1/f^alpha noise generators' 'Cflags: -I$${prefix}/include' \
	'Libs: $(2)' >'$(DESTDIR)$(PREFIX)/lib/pkgconfig/$(1).pc'

uninstall-c:
	cd '$(DESTDIR)$(PREFIX)' && rm -f include/pinklab.h lib/libpinklab.a lib/$(notdir $(C_SHARED)) \
		lib/pkgconfig/pinklab.pc lib/pkgconfig/pinklab-shared.pc

clean:
	rm -rf build dist
	$(CARGO) clean
