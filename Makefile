CARGO ?= cargo
BUILD := $(or $(CARGO_TARGET_DIR),target)
RELEASE := $(CARGO) rustc --locked --release

# The variables that scripts/ and the build read, also when given on make's command line.
export WIRESHARK_CFLAGS WIRESHARK_LIBS

.PHONY: plugin setup demo test lint headers lib clean
.NOTPARALLEL:

# $(call update,FROM,TO) never leaves half a file, and leaves an equal one alone.
update = { cmp -s "$(1)" "$(2)" || { mkdir -p "$$(dirname "$(2)")" && cp "$(1)" "$(2).$$$$" && mv "$(2).$$$$" "$(2)"; }; }

plugin:
	@version=$$(scripts/wireshark-version) && plugin=target/plugin/$$version/epan/rpl_srh.so && \
	WIRESHARK_VERSION=$$version $(RELEASE) -p rpl-srh-dissector --crate-type cdylib -- -C strip=debuginfo && \
	$(call update,$(BUILD)/release/librpl_srh_dissector.so,$$plugin) && echo "Built $$plugin"

lib:
	@$(RELEASE) -p rpl-srh-capi --crate-type staticlib,cdylib
	@$(call update,$(BUILD)/release/librpl_srh_capi.a,target/lib/librpl_srh.a)
	@$(call update,$(BUILD)/release/librpl_srh_capi.so,target/lib/librpl_srh.so)

setup:
	@scripts/setup plugin

demo: setup plugin
	@scripts/demo

test:
	@scripts/setup test
	@$(MAKE) --no-print-directory plugin lib
	$(CARGO) test --locked --workspace

lint:
	@scripts/setup lint
	$(CARGO) fmt --all --check
	CI=true $(CARGO) clippy --locked --workspace --all-targets --all-features -- -D warnings
	shellcheck .ci/run scripts/*

headers:
	WRITE_HEADERS=1 $(CARGO) test -p rpl-srh-tests --test c_abi headers

clean:
	rm -rf target
