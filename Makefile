.PHONY: always build build-tests test lint lint-python lint-scripts vsix playground test-playground derivations findings bench bench-bugs

build:
	cargo build --release --locked

TEST = cargo test --locked --workspace --exclude derive-playground-bind

build-tests:
	$(TEST) --no-run

test:
	$(TEST)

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

SCRIPTS = $(wildcard playground/*.ts playground/page/*.ts playground/tests/*.ts editors/vscode/*.ts)

lint-scripts: playground/node_modules editors/vscode/node_modules
	playground/node_modules/.bin/prettier --config playground/.prettierrc --check $(SCRIPTS) playground/page/page.css
	playground/node_modules/.bin/tsc --project playground
	playground/node_modules/.bin/tsc --project editors/vscode
	playground/node_modules/.bin/eslint --config playground/eslint.config.js --max-warnings 0 $(SCRIPTS)

vsix: editors/vscode/node_modules
	mkdir -p target
	cd editors/vscode && npm run --silent package

# WASM_RUST is the `bin` folder of a Rust that has the target for WebAssembly, if the one on the path has not.
WASM_CARGO = $(if $(WASM_RUST),PATH="$(abspath $(WASM_RUST)):$$PATH") CARGO_TARGET_DIR=target/wasm cargo
MODULE = target/wasm/wasm32-unknown-unknown/playground/derive_playground.wasm
PAGE_SOURCES = playground/build.ts playground/first-goals.json $(wildcard playground/page/* examples/*.ron src/cli/starter/*)

playground: target/playground/index.html

$(MODULE): always
	$(WASM_CARGO) build --locked --package derive-playground --target wasm32-unknown-unknown --profile playground

target/playground/index.html: playground/node_modules $(MODULE) $(PAGE_SOURCES)
	$(WASM_CARGO) run --locked --package derive-playground-bind -- $(MODULE) target/wasm/bound
	cd playground && npm run --silent build

# The page is compared with the program that `make test` builds.
test-playground: playground build-tests
	cd playground && npm run --silent test

# ARGS takes the options of `benches/bench.py --help`.
bench:
	@python3 benches/bench.py $(ARGS)

bench-bugs:
	@python3 benches/bench.py bugs planted $(ARGS)
