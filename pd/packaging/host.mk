# Where Pd comes from: an installed one if there is one, and otherwise Debian's packages, unpacked
# under build/. Each *_NEEDS is what must be fetched first.

STABLE := $(CURDIR)/build/debs/stable
BACKPORTS := $(CURDIR)/build/debs/backports
TOOLS := $(CURDIR)/build/debs/tools

IS_DEBIAN_12 := $(shell grep -s '^VERSION_CODENAME=bookworm' /etc/os-release)

# $(call fetch,SUITE,PACKAGES) unpacks into the folder of the stamp file that is being made.
fetch = pd/packaging/fetch.sh $(@D) $(1) $(2) && touch $@

build/debs/stable/pd.stamp:
	$(call fetch,stable,puredata-core puredata-dev puredata-extra)
build/debs/stable/gui.stamp:
	$(call fetch,stable,puredata-gui)
	@command -v wish >/dev/null || { echo "pinklab: Pd's window needs Tk: install tk" >&2; rm $@; exit 1; }
build/debs/stable/rivals.stamp:
	$(call fetch,stable,pd-cyclone pd-iemlib)
build/debs/backports/pd.stamp:
	$(call fetch,backports,puredata-core puredata64-core puredata-dev puredata-extra libpd0 libpd-dev)
build/debs/newest/pd.stamp:
	$(call fetch,newest,puredata-core puredata-dev puredata-extra)
build/debs/static-libpd/stamp:
	pd/packaging/fetch.sh $(@D) backports-source puredata
	pd/packaging/static-libpd.sh $(@D) && touch $@
build/debs/tools/clang.stamp:
	$(call fetch,stable,clang-14)
	cp $(@D)/bin/clang-14 $(@D)/bin/clang && ln -sf clang-14 $(@D)/usr/bin/clang
build/debs/tools/valgrind.stamp:
	$(call fetch,stable,valgrind libc6-dbg)
	@# Outside /usr, Valgrind finds glibc's symbols only in the folder that glibc would be in.
	ln -f $(@D)/usr/lib/debug/.build-id/*/*.debug $(@D)/usr/lib/*-linux-*/
build/debs/tools/pkgconf.stamp:
	$(call fetch,stable,pkgconf-bin)
build/debs/tools/%.stamp:
	$(call fetch,stable,$*)

# $(call unless_installed,PROGRAM)
unless_installed = $(if $(shell command -v $(1)),,build/debs/tools/$(1).stamp)

INSTALLED_PD := $(shell for pd in "$$(command -v pd)" "$$(command -v puredata)" \
	/Applications/Pd*.app/Contents/Resources/bin/pd "$$PROGRAMFILES/Pd/bin/pd.exe"; do \
	[ -x "$$pd" ] && echo "$$pd" && break; done)
PD ?= $(INSTALLED_PD)
ifeq ($(PD),)
override PD := $(STABLE)/bin/puredata
PD_NEEDS := build/debs/stable/pd.stamp
PD_GUI_NEEDS := build/debs/stable/gui.stamp
endif
HAS_DISPLAY := $(DISPLAY)$(WAYLAND_DISPLAY)$(filter-out Linux,$(SYSTEM))

# Any m_pd.h serves every 32-bit Pd. One for 64-bit Pd must be from 0.54 or later.
ifeq ($(PDINCLUDEDIR),)
PDINCLUDEDIR := $(shell bin=$$(dirname '$(PD)'); \
	for folder in "$$bin/../include/pd" "$$bin/../src" /usr/local/include/pd /usr/include/pd; do \
	grep -Eqs '$(if $(filter 64,$(floatsize)),PD_MINOR_VERSION (5[4-9]|[6-9]),PD_MINOR_VERSION)' "$$folder/m_pd.h" \
	&& (cd "$$folder" && pwd) && break; done)
endif
ifeq ($(PDINCLUDEDIR),)
HEADER_SUITE := $(if $(and $(IS_DEBIAN_12),$(filter 64,$(floatsize))),backports,stable)
override PDINCLUDEDIR := $(CURDIR)/build/debs/$(HEADER_SUITE)/usr/include/pd
PDINCLUDEDIR_NEEDS := build/debs/$(HEADER_SUITE)/pd.stamp
endif

# The tests want a Pd from before multichannel signals, one from after, a 64-bit one, and Pd 0.57.
# Debian 12 can run them all. Elsewhere they take what PD is, and any that these variables name.
export PATH := $(PATH):$(TOOLS)/bin
export PINKLAB_PD := $(PD)
ALL_PDS := build/debs/stable/pd.stamp build/debs/stable/rivals.stamp build/debs/backports/pd.stamp \
	build/debs/newest/pd.stamp
ifneq ($(IS_DEBIAN_12),)
STRICT ?= 1
TESTS_DOUBLE := 1
TEST_NEEDS := $(ALL_PDS) build/debs/static-libpd/stamp \
	$(foreach tool,valgrind pkgconf zip unzip clang,$(call unless_installed,$(tool)))
BENCH_NEEDS := $(ALL_PDS) $(call unless_installed,sox)
else
INSTALLED_DOUBLE := $(shell command -v pd64 || command -v puredata64)
PINKLAB_PD_DOUBLE ?= $(INSTALLED_DOUBLE)
export PINKLAB_PD_DOUBLE
TESTS_DOUBLE := $(PINKLAB_PD_DOUBLE)
TEST_NEEDS := $(PD_NEEDS)
BENCH_NEEDS := $(PD_NEEDS)
endif
export PINKLAB_STRICT := $(STRICT)
