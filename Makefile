.PHONY: build test lint derivations

build:
	cargo build --release --locked

test:
	cargo test --locked

lint:
	cargo fmt --check
	cargo clippy --all-targets --locked -- -D warnings

derivations: build
	PATH="$(CURDIR)/target/release:$$PATH" derivations/remake derivations
