CARGO ?= cargo
BUILD := $(or $(CARGO_TARGET_DIR),target)
PROFILE = release
# Cargo's folder for that profile.
FOLDER = $(if $(filter dev test,$(PROFILE)),debug,$(PROFILE))
# The plugin and the command are selected together, whichever is built. That gives their dependencies the same
# features, so one build of those serves both, and `make check` too.
BUILD_PRODUCT = $(CARGO) build --locked --profile $(PROFILE) -p rpl-srh-dissector -p rpl-srh-command
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
CMAKE_PACKAGE := cmake/rpl_srh/rpl_srh-config

# The 0 is the ABI's number. Releases only add to the ABI, so it stays.
ifeq ($(shell uname -s),Darwin)
SO := dylib
SONAME := librpl_srh.0.dylib
NAME_LIBRARY := -Wl,-install_name,@rpath/$(SONAME)
else
SO := so
SONAME := librpl_srh.so.0
NAME_LIBRARY := -Wl,-soname,$(SONAME)
endif

# To build for another Wireshark than the installed one, give its compiler flags or a Debian root.
ifdef WIRESHARK_ROOT
WIRESHARK_CFLAGS := $(addprefix -I,$(wildcard $(addprefix $(WIRESHARK_ROOT)/usr/,include/wireshark include/glib-2.0 lib/*/glib-2.0/include)))
WIRESHARK_CFLAGS := $(or $(WIRESHARK_CFLAGS),$(error $(WIRESHARK_ROOT) has no Wireshark headers))
endif
export WIRESHARK_CFLAGS WIRESHARK_LIBS

# Where scripts/setup unpacks a tool that apt could not install without removing another.
export PATH := $(PATH):$(CURDIR)/target/tools/bin

VERSIONS ?= 4.0 4.4 4.6
FUZZ_SECONDS ?= 60
CPU = cortex-m3

# The tests that need more than Rust. They have make build the plugin and the command, in TEST_PROFILE (test).
TEST := $(CARGO) test --locked -p rpl-srh-tests
MAKE_UNDER_TEST = $(MAKE) --no-print-directory PROFILE=$(or $(TEST_PROFILE),test)
# A test that needs root runs in namespaces of its own, which vanish with it. Cargo can fetch nothing there.
ROOT_TEST := $(TEST) --config 'target."cfg(all())".runner="unshare --net --mount"' --test

.PHONY: plugin command lib install-lib uninstall-lib wireshark-version install uninstall deb setup demo
.PHONY: check test test-valgrind test-shared interop test-versions test-packages test-cross test-window test-page bench fuzz firmware lint headers record-release clean
.NOTPARALLEL:

# $(call update,FROM,TO) never leaves half a file, and leaves an equal one alone.
update = { cmp -s "$(1)" "$(2)" || { mkdir -p "$$(dirname "$(2)")" && cp "$(1)" "$(2).$$$$" && mv "$(2).$$$$" "$(2)"; }; }

plugin:
	@version=$$(scripts/wireshark-version) && plugin=target/plugin/$$version/epan/rpl_srh.so && \
	WIRESHARK_VERSION=$$version $(BUILD_PRODUCT) --lib && \
	$(call update,$(BUILD)/$(FOLDER)/librpl_srh_dissector.$(SO),$$plugin) && echo "Built $$plugin"

# With STATIC=x86_64, aarch64, armv7 or windows: one file that needs no library.
command:
ifdef STATIC
	@scripts/static-command $(STATIC) $(PROFILE)
else
	@scripts/setup lib
	@$(BUILD_PRODUCT) --bin rpl-srh
	@$(call update,$(BUILD)/$(FOLDER)/rpl-srh,target/$(FOLDER)/rpl-srh) && echo "Built target/$(FOLDER)/rpl-srh"
endif

lib:
	@$(CARGO) rustc --locked --profile $(PROFILE) -p rpl-srh-capi --crate-type staticlib,cdylib -- -C link-arg=$(NAME_LIBRARY)
	@scripts/seal-archive "$(BUILD)/$(FOLDER)/librpl_srh_capi.a" target/lib/librpl_srh.a
	@$(call update,$(BUILD)/$(FOLDER)/librpl_srh_capi.$(SO),target/lib/$(SONAME))
	@ln -sf $(SONAME) target/lib/librpl_srh.$(SO)

install-lib: lib
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(DESTDIR)$(LIBDIR)/cmake/rpl_srh"
	install -m 644 include/rpl_srh.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 target/lib/librpl_srh.a target/lib/$(SONAME) "$(DESTDIR)$(LIBDIR)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/librpl_srh.$(SO)"
	@umask 022 && { printf '%s=%s\n' prefix "$(PREFIX)" libdir "$(LIBDIR)" includedir "$(INCLUDEDIR)" version $(VERSION) | \
	sed 's/ /\\ /g'; cat codec/capi/rpl_srh.pc.in; } >"$(DESTDIR)$(LIBDIR)/pkgconfig/rpl_srh.pc"
	@umask 022 && { printf 'set(_rpl_srh_%s [[%s]])\n' libdir "$(LIBDIR)" includedir "$(INCLUDEDIR)" soname $(SONAME); \
	cat codec/capi/rpl_srh-config.cmake.in; } >"$(DESTDIR)$(LIBDIR)/$(CMAKE_PACKAGE).cmake"
	@umask 022 && { printf 'set(%s %s)\n' PACKAGE_VERSION $(VERSION) _rpl_srh_system "$$(uname -s)"; \
	cat codec/capi/rpl_srh-config-version.cmake.in; } >"$(DESTDIR)$(LIBDIR)/$(CMAKE_PACKAGE)-version.cmake"
	@[ -n "$(DESTDIR)" ] || echo "If $(LIBDIR) is a system folder, run ldconfig now."

uninstall-lib:
	rm -f "$(DESTDIR)$(INCLUDEDIR)/rpl_srh.h" \
	    $(foreach file,librpl_srh.a librpl_srh.$(SO) $(SONAME) pkgconfig/rpl_srh.pc $(CMAKE_PACKAGE).cmake \
	    $(CMAKE_PACKAGE)-version.cmake,"$(DESTDIR)$(LIBDIR)/$(file)")
	@rmdir "$(DESTDIR)$(LIBDIR)/cmake/rpl_srh" 2>/dev/null || true

wireshark-version:
	@scripts/wireshark-version

install: setup plugin
	@scripts/install-plugin install "target/plugin/$$(scripts/wireshark-version)/epan/rpl_srh.so" packaging/profile

uninstall:
	@scripts/install-plugin uninstall

deb:
	@scripts/setup deb
	@scripts/deb $(VERSION)

setup:
	@scripts/setup plugin

demo: PROFILE = quick
demo:
	@scripts/demo $(PROFILE)

# Without its default feature, the plugin has no shim and needs no Wireshark.
check:
	@scripts/setup lib
	$(CARGO) test --locked --workspace --exclude rpl-srh-tests --exclude rpl-srh-fuzz --no-default-features

test: check
	@scripts/setup test
	@$(MAKE_UNDER_TEST) plugin command
	@$(MAKE) --no-print-directory lib
	$(TEST)

test-valgrind:
	@scripts/setup test
	TEST_PROFILE=release $(TEST) --test valgrind

test-shared:
	@scripts/setup test
	TEST_PROFILE=release $(TEST) --test shared

interop:
	@scripts/setup interop
	@$(MAKE_UNDER_TEST) command
	$(ROOT_TEST) interop

test-versions:
	@scripts/setup test
	@scripts/test-versions $(VERSIONS)

test-packages: deb
	@scripts/setup test
	$(TEST) --test sources
	$(ROOT_TEST) system

test-cross:
	@scripts/setup emulators
	$(TEST) --test cross --test static

test-window:
	@scripts/setup window
	$(TEST) --test window

test-page:
	@scripts/setup page
	$(TEST) --test page

bench:
	@scripts/setup page
	@$(CARGO) bench --locked --quiet -p rpl-srh-tests --bench bench -- $(ONLY)

fuzz:
	@scripts/setup fuzz
	@scripts/fuzz $(FUZZ_SECONDS) $(ONLY)

firmware:
	@scripts/firmware $(CPU)

lint:
	@scripts/setup lint
	$(CARGO) fmt --all --check
	CI=true $(CARGO) clippy --locked --workspace --all-targets --test '*' --all-features -- -D warnings
	RUSTDOCFLAGS="-D warnings" $(CARGO) doc --locked --workspace --no-deps
	shellcheck .ci/run scripts/*
	cd dissector/report/page && npm ci --silent --ignore-scripts --no-audit --no-fund && npm run --silent check

headers:
	WRITE_HEADERS=1 $(TEST) --test headers

record-release:
	RECORD_RELEASE=1 $(TEST) --test released

clean:
	rm -rf target
