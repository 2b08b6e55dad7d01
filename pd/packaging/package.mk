# Deken packages: for this system, or with cross tools for every one.

.PHONY: package package-binary package-source package-all package-mac test-packages test-arm

export DIST ?= dist

ARM := aarch64-unknown-linux-gnu
# This system's own, and Linux on ARM where Rust and a C compiler for it are installed.
can_build_arm = $(and $(wildcard $(shell rustc --print target-libdir --target $(ARM))),$(shell command -v aarch64-linux-gnu-gcc))
PACKAGE_TARGETS ?= $(sort $(TRIPLE) $(if $(can_build_arm),$(ARM)))

package: package-source
	for target in $(PACKAGE_TARGETS); do $(MAKE) TARGET=$$target package-binary || exit; done

STAGE = $(BUILD)/package

# $(call stage,FOLDER) starts a package there, with all but the binaries.
define stage
rm -rf $(1) && mkdir -p $(1)/pinklab
cp -R help/*.pd help/examples LICENSE $(1)/pinklab/
CARGO='$(CARGO)' pd/packaging/licences.sh $(TOOL_LICENCES) >$(1)/pinklab/LICENSES-OF-OTHERS.txt
endef

package-binary: $(call unless_installed,zip)
	$(MAKE) floatsize=32 all
	$(MAKE) floatsize=64 all
	$(call stage,$(STAGE))
	cp $(foreach size,32 64,$(patsubst %,$(LIBRARY)/%.$(EXTENSION_$(size)),pinklab $(OBJECTS))) $(STAGE)/pinklab/
	cp $(BUILD)/old-names/*.$(OLD_EXTENSION) $(STAGE)/pinklab/
	pd/packaging/dek.sh $(STAGE) '$(VERSION)' '($(SYSTEM)-$(CPU)-32)($(SYSTEM)-$(CPU)-64)'

# Both CPUs in each file.
MAC_BUILDS ?= build/mac
LIPO ?= lipo
package-mac: $(call unless_installed,zip)
	for cpu in x86_64 aarch64; do for size in 32 64; do \
		$(MAKE) TARGET=$$cpu-apple-darwin BUILD=$(MAC_BUILDS)/$$cpu floatsize=$$size \
			EXTENSION_32=d_fat EXTENSION_64=darwin-fat-64.so all || exit; done; done
	$(call stage,$(MAC_BUILDS)-both)
	for name in pinklab $(OBJECTS); do for file in $$name.d_fat $$name.darwin-fat-64.so; do \
		$(LIPO) -create $(MAC_BUILDS)/*/pinklab/$$file -output $(MAC_BUILDS)-both/pinklab/$$file || exit; done; done
	pd/packaging/dek.sh $(MAC_BUILDS)-both '$(VERSION)' '(Darwin-amd64-32)(Darwin-amd64-64)(Darwin-arm64-32)(Darwin-arm64-64)'

package-source: $(call unless_installed,zip)
	rm -rf build/source && mkdir -p build/source/pinklab
	cp -R Cargo.toml Cargo.lock build.rs rustfmt.toml Makefile README.md CHANGELOG.md LICENSE docs help pd rust build/source/pinklab/
	pd/packaging/dek.sh build/source '$(VERSION)' '(Sources)'

# --- Every platform, from Debian 12
#
# Debian's Rust builds the standard library for each target from its source. Zig is the C compiler
# and the linker: it knows each system's headers and libraries, down to glibc 2.17. LLD links for
# macOS, since it can sign for both CPUs.

CROSS := build/cross
ZIG_VERSION := 0.14.1
CROSS_NEEDS := $(CROSS)/rust/stamp $(CROSS)/zig/stamp $(CROSS)/llvm/stamp build/debs/stable/pd.stamp \
	build/debs/backports/pd.stamp $(call unless_installed,zip)
CROSS_PLATFORMS := mac x86_64-unknown-linux-gnu aarch64-unknown-linux-gnu armv7-unknown-linux-gnueabihf \
	x86_64-pc-windows-gnu

$(CROSS)/rust/stamp:
	$(call fetch,updated,rustc-web cargo-web rust-web-src)
$(CROSS)/llvm/stamp:
	$(call fetch,stable,llvm-14 lld-19 binutils-mingw-w64-x86-64)
$(CROSS)/zig/stamp:
	pd/packaging/fetch.sh $(@D)/pip stable python3-pip-whl
	python3 "$$(echo $(@D)/pip/usr/share/python-wheels/pip-*.whl)/pip" install -q --target $(@D) ziglang==$(ZIG_VERSION)
	touch $@

# Each platform has a folder of its own, so they are built side by side.
package-all: package-source $(CROSS_NEEDS)
	printf '%s\n' $(CROSS_PLATFORMS) | MAKE='$(MAKE)' xargs -n 1 -P "$$(getconf _NPROCESSORS_ONLN)" pd/packaging/cross.sh

$(CROSS)/qemu/stamp:
	$(call fetch,stable,qemu-user-static)
$(CROSS)/root-%/stamp:
	$(call fetch,$*,puredata-core)
# Debian has no Pd for Windows, so one with no sound card is built from its source.
$(CROSS)/pd-windows/stamp: $(CROSS)/zig/stamp
	pd/packaging/fetch.sh $(@D) source puredata
	pd/packaging/windows-pd.sh $(@D) '$(CURDIR)/$(CROSS)/zig/ziglang/zig'
	touch $@

# Plays the packages that package-all has left in $(DIST).
test-packages: $(ALL_PDS) $(call unless_installed,unzip) $(CROSS)/qemu/stamp $(CROSS)/root-armhf/stamp \
		$(CROSS)/root-arm64/stamp $(CROSS)/pd-windows/stamp
	@command -v wine >/dev/null || { echo "pinklab: this needs Wine: install wine and wine64" >&2; exit 1; }
	$(CARGO) test --locked --test product -- --ignored --nocapture packages::

# Emulated floats are slow, so these are the tests that turn on the instruction set.
ARM_TESTS := dsp:: ffi:: streams:: recorded:: match running counters_wrap planted_bump every_block_size

test-arm:
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu' \
	$(CARGO) test --locked --release --lib --no-default-features --target $(ARM) -- $(ARM_TESTS)
