PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# What experiment=pretrain learns from, beside `fahr download open-text`.
OPEN ?= datasets/open
FONTS := aref-ruqaa gulzar harmattan katibeh lateef marhey mirza noto-nastaliq-urdu playpen-sans-arabic \
	caveat kalam patrick-hand shadows-into-light
names = PYTHONPATH=$(OPEN) PYTHONUTF8=1 $(BIN)/python -c "from faker.providers.person.$(1) import Provider as P; \
	print(*P.first_names, *P.last_names, sep='\n')"

# The review page's linter comes from npm, and its tests need Chromium.
BIOME := $(VENV)/node_modules/.bin/biome
BIOME_VERSION := 2.6.11
# Only root's apt-get installs a program. For anybody else, the tests say what they left out.
as_root = [ "$$(id -u)" != 0 ] || ! command -v apt-get >/dev/null || { apt-get update -qq && \
	DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $(1); } || true
has_chromium = { command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null
lacking = { echo "$(1): install $(2), and put it on PATH" >&2; [ -z "$$CI" ]; }

.PHONY: demo test lint-page benchmarks open-sources

demo: $(VENV)/.installed
	@echo "A synthetic page, written by fahr's own synthesiser and easier than a real one:"
	$(BIN)/fahr read docs/page.png
	$(BIN)/python train.py hydra.run.dir=outputs/demo
	$(BIN)/fahr predict outputs/demo/model.safetensors docs/word.png

test: $(VENV)/.installed-dev lint-page
	@$(has_chromium) || $(call as_root,chromium)
	@command -v pdftotext >/dev/null || $(call as_root,poppler-utils)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal
	@$(has_chromium) || $(call lacking,The browser tests were skipped,Chromium)

lint-page: | $(BIN)/pip
	@command -v npm >/dev/null || $(call as_root,npm)
	@if command -v npm >/dev/null; then \
		{ $(BIOME) --version 2>/dev/null | grep -qF $(BIOME_VERSION) || \
			npm install --silent --no-audit --no-fund --prefix $(VENV) @biomejs/biome@$(BIOME_VERSION); } && \
		$(BIOME) check --error-on-warnings; \
	else $(call lacking,The review page was not linted,npm); fi

benchmarks: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks

open-sources: $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[pretrain]'
	$(BIN)/pip install --quiet --upgrade --no-deps --target $(OPEN) faker==40.54.0 pyspellchecker==0.9.1
	$(call names,fa_IR) > $(OPEN)/fa-names.txt
	$(call names,ar_AA) > $(OPEN)/ar-names.txt
	npm install --silent --prefix $(OPEN) $(FONTS:%=@fontsource/%@5.3.0)
	$(BIN)/fahr download open-text --to $(dir $(OPEN))

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed
