.PHONY: build test lint lint-python derivations bench bench-bugs

build:
	cargo build --release --locked

test:
	cargo test --locked

lint:
	cargo fmt --check
	cargo clippy --all-targets --locked -- -D warnings

derivations: build
	PATH="$(CURDIR)/target/release:$$PATH" derivations/remake derivations

lint-python:
	ruff check benches
	ruff format --check benches
	mypy --strict benches

# ARGS takes the options of `benches/bench.py --help`.
bench:
	@python3 benches/bench.py $(ARGS)

bench-bugs:
	@python3 benches/bench.py bugs $(ARGS)
