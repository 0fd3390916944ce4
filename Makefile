# Each target sets up what it needs in a virtual environment of its own.
VENV ?= .venv
PYTHON ?= python3
BIN = $(VENV)/bin

.PHONY: demo edit test lint validate templates pictures benchmark random-plants

demo: $(VENV)/.plain
	$(BIN)/dynsim run tht-parallel
	$(BIN)/dynsim report tht-parallel.h5

edit: $(VENV)/.editor
	$(BIN)/dynsim edit $(PLANT)

test: $(VENV)/.test
	$(BIN)/pytest -q -n auto

lint: $(VENV)/.test node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

validate: $(VENV)/.plain
	$(BIN)/dynsim validate $(if $(DATA),--data $(DATA))

# Every template for a year at three steps, with madrid.csv, warsaw.csv and bolivia.csv of DATA/weather.
templates: $(VENV)/.test
	TEMPLATE_WEATHER=$(or $(DATA),$(error give DATA=FOLDER))/weather $(BIN)/pytest -q -n auto tests/plant_layouts/test_templates.py

random-plants: $(VENV)/.test
	RANDOM_PLANTS=$(or $(SEEDS),300) $(BIN)/pytest -q -n auto tests/drawn_at_random

pictures: $(VENV)/.plain
	for name in $(basename $(notdir $(wildcard docs/images/*.svg plant_layouts/templates/*.yaml))); do \
		$(BIN)/dynsim draw $$name --out docs/images/$$name.svg || exit; done

benchmark: $(VENV)/.benchmark
	$(BIN)/python -m benchmarks $(OPTIONS)

node_modules/.package-lock.json: package-lock.json
	npm ci

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.plain: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.editor $(VENV)/.test $(VENV)/.benchmark: $(VENV)/.%: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.plain
