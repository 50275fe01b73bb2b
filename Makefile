.PHONY: build test lint lint-python vsix derivations findings bench bench-bugs

build:
	cargo build --release --locked

test:
	cargo test --locked --workspace --exclude derive-playground-bind

lint:
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings

derivations: build
	PATH="$(CURDIR)/target/release:$$PATH" derivations/remake derivations

# The picture in the README, from the README's own table.
docs/derivation.png: README.md
	sed -n '/^```ron stlc.ron/,/^```$$/{//!p}' $< > target/stlc.ron
	cargo run --quiet -- --system target/stlc.ron --format latex --standalone --line-width 420 \
		--output target/picture.tex 'y:Nat |- (\x:Nat. x) y : _A'
	pdflatex -interaction=batchmode -halt-on-error -output-directory target target/picture.tex
	pdftoppm -r 150 -gray -png -singlefile -x 265 -y 245 -W 640 -H 145 target/picture.pdf docs/derivation

findings: build
	scripts/findings.py target/release/derive docs/findings/*.md

lint-python:
	ruff check benches scripts
	ruff format --check benches scripts
	mypy --strict benches scripts

%/node_modules: %/package-lock.json
	cd $* && npm ci --ignore-scripts --loglevel error
	touch $@

vsix: editors/vscode/node_modules
	mkdir -p target
	cd editors/vscode && npm run --silent package

# ARGS takes the options of `benches/bench.py --help`.
bench:
	@python3 benches/bench.py $(ARGS)

bench-bugs:
	@python3 benches/bench.py bugs planted $(ARGS)
