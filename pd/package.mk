# Deken packages, and the check of the ARM build that goes into one.

.PHONY: package package-binary package-source test-arm

export DIST ?= dist

ARM := aarch64-unknown-linux-gnu
# This system's own, and Linux on ARM where Rust and a C compiler for it are installed.
can_build_arm = $(and $(wildcard $(shell rustc --print target-libdir --target $(ARM))),$(shell command -v aarch64-linux-gnu-gcc))
PACKAGE_TARGETS ?= $(sort $(TRIPLE) $(if $(can_build_arm),$(ARM)))

package: package-source
	for target in $(PACKAGE_TARGETS); do $(MAKE) TARGET=$$target package-binary || exit; done
	@$(if $(filter $(ARM),$(PACKAGE_TARGETS)),,echo "pinklab: no package for $(ARM): it needs \
	'rustup target add $(ARM)' and gcc-aarch64-linux-gnu" >&2)

package-binary: $(call unless_installed,zip)
	$(MAKE) floatsize=32 all
	$(MAKE) floatsize=64 all
	pd/dek.sh $(BUILD) '$(VERSION)' '($(SYSTEM)-$(CPU)-32)($(SYSTEM)-$(CPU)-64)'

package-source: $(call unless_installed,zip)
	rm -rf build/source && mkdir -p build/source/pinklab
	cp -R Cargo.toml Cargo.lock build.rs rustfmt.toml Makefile README.md LICENSE docs help pd rust build/source/pinklab/
	pd/dek.sh build/source '$(VERSION)' '(Sources)'

# Emulated floats are slow, so these are the tests that turn on the instruction set.
ARM_TESTS := dsp:: ffi:: streams:: match running counters_wrap planted_bump

test-arm:
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu' \
	$(CARGO) test --locked --release --lib --no-default-features --target $(ARM) -- $(ARM_TESTS)
