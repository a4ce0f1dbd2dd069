PYTHON ?= python3
BIN := .venv/bin
QGIS_BIN := build/qgis-venv/bin
# The root is the package, so this link is what Python, mypy and QGIS find as "fleetcover".
LINK := build/plugins/fleetcover
COMPILED := $(shell grep -rlE --include='*.py' '^@(compiled|lean)' algorithms)

.PHONY: demo setup test lint test-engine test-qgis zip translation bench

demo: setup
	$(BIN)/fleetcover plan resources/demo/salamina.geojson --fleet resources/demo/three_quads.csv --out out/demo

setup: .venv/.installed build/.compiled | $(LINK)

test: lint test-engine test-qgis

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/plugins && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy -p fleetcover
	cd build/plugins && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

test-engine: setup
	$(BIN)/pytest -n 2

test-qgis: setup build/qgis-venv/.installed
	QT_QPA_PLATFORM=offscreen PYTHONPATH=$(CURDIR)/build/plugins $(QGIS_BIN)/pytest tests/qgis_side

zip:
	$(PYTHON) scripts/make_zip.py dist

# Starts or updates one language's .ts file, and compiles it: make translation LOCALE=de
translation:
	$(PYTHON) scripts/make_translation.py resources/i18n/fleetcover_$(or $(LOCALE),$(error Name the language: LOCALE=de)).ts

bench: setup
	$(BIN)/python benchmarks/run.py

$(LINK):
	mkdir -p $(@D)
	ln -sfn ../.. $@

.venv/.installed: pyproject.toml metadata.txt | $(LINK)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fleetcover needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	@test -x $(BIN)/pip || scripts/make_venv.sh $(PYTHON) .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[test]'
	touch $@

# numba does not notice a change in the files that a compiled function calls into.
build/.compiled: $(COMPILED) algorithms/model.py | $(LINK)
	find algorithms -name '*.nb[ic]' -delete
	touch $@

build/qgis-venv/.installed: scripts/install_qgis.sh
	scripts/install_qgis.sh build/qgis-venv
	touch $@
