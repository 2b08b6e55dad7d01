# Where Pd comes from: an installed one if there is one, and otherwise Debian's packages, unpacked
# under build/. Each *_NEEDS is what must be fetched first.

STABLE := $(CURDIR)/build/debs/stable
BACKPORTS := $(CURDIR)/build/debs/backports
TOOLS := $(CURDIR)/build/debs/tools

# $(call fetch,SUITE,PACKAGES) unpacks into the folder of the stamp file that is being made.
fetch = pd/fetch.sh $(@D) $(1) $(2) && touch $@

build/debs/stable/pd.stamp:
	$(call fetch,stable,puredata-core puredata-dev puredata-extra)
build/debs/stable/gui.stamp:
	$(call fetch,stable,puredata-gui)
	@command -v wish >/dev/null || { echo "pinklab: Pd's window needs Tk: install tk" >&2; rm $@; exit 1; }
build/debs/stable/rivals.stamp:
	$(call fetch,stable,pd-cyclone pd-iemlib)
build/debs/backports/pd.stamp:
	$(call fetch,backports,puredata-core puredata64-core puredata-dev puredata-extra libpd0 libpd-dev)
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
	grep -qs '$(if $(filter 64,$(floatsize)),PD_MINOR_VERSION \(5[4-9]\|[6-9]\),PD_MINOR_VERSION)' "$$folder/m_pd.h" \
	&& (cd "$$folder" && pwd) && break; done)
endif
ifeq ($(PDINCLUDEDIR),)
HEADER_SUITE := $(if $(filter 64,$(floatsize)),backports,stable)
override PDINCLUDEDIR := $(CURDIR)/build/debs/$(HEADER_SUITE)/usr/include/pd
PDINCLUDEDIR_NEEDS := build/debs/$(HEADER_SUITE)/pd.stamp
endif

# The tests want a Pd from before multichannel signals, one from after, and a 64-bit one.
INSTALLED_SERIES := $(if $(INSTALLED_PD),$(shell '$(INSTALLED_PD)' -version 2>&1 | sed -n 's/^Pd-0\.\([0-9]*\).*/\1/p'))
export PINKLAB_PD_OLD ?= $(if $(filter 53,$(INSTALLED_SERIES)),$(INSTALLED_PD),$(STABLE)/bin/puredata)
export PINKLAB_PD_NEW ?= $(if $(filter 55,$(INSTALLED_SERIES)),$(INSTALLED_PD),$(BACKPORTS)/bin/puredata)
export PINKLAB_PD_DOUBLE ?= $(BACKPORTS)/bin/puredata64
export PATH := $(PATH):$(TOOLS)/bin

ALL_PDS := build/debs/stable/pd.stamp build/debs/stable/rivals.stamp build/debs/backports/pd.stamp
TEST_NEEDS := $(ALL_PDS) $(foreach tool,valgrind pkgconf zip unzip,$(call unless_installed,$(tool)))
BENCH_NEEDS := $(ALL_PDS) $(call unless_installed,sox)
