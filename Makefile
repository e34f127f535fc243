PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# What experiment=pretrain learns from, beside `fahr download open-text`.
OPEN ?= datasets/open
FONTS := aref-ruqaa gulzar harmattan katibeh lateef marhey mirza noto-nastaliq-urdu playpen-sans-arabic \
	caveat kalam patrick-hand shadows-into-light
names = PYTHONPATH=$(OPEN) PYTHONUTF8=1 $(BIN)/python -c "from faker.providers.person.$(1) import Provider as P; \
	print(*P.first_names, *P.last_names, sep='\n')"

.PHONY: demo test benchmarks open-sources

demo: $(VENV)/.installed
	@echo "A synthetic page, written by fahr's own synthesiser and easier than a real one:"
	$(BIN)/fahr read docs/page.png
	$(BIN)/python train.py hydra.run.dir=outputs/demo
	$(BIN)/fahr predict outputs/demo/model.safetensors docs/word.png

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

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
