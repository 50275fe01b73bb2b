.PHONY: build test lint lint-python derivations findings bench bench-bugs

build:
	cargo build --release --locked

test:
	cargo test --locked

lint:
	cargo fmt --check
	cargo clippy --all-targets --locked -- -D warnings

derivations: build
	PATH="$(CURDIR)/target/release:$$PATH" derivations/remake derivations

findings: build
	scripts/findings.py target/release/derive docs/findings/*.md

lint-python:
	ruff check benches scripts
	ruff format --check benches scripts
	mypy --strict benches scripts

# ARGS takes the options of `benches/bench.py --help`.
bench:
	@python3 benches/bench.py $(ARGS)

bench-bugs:
	@python3 benches/bench.py bugs $(ARGS)
