PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
NOTEBOOKS ?= $(wildcard book/*.ipynb assignments/source/*.ipynb)
# Notebook kernels are found through PATH.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test test-site pdf bench lab refresh assignments clean

book: $(READY)
	$(BIN)/python publishing/build.py html

test: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest --ignore tests/book/test_site.py
	$(BIN)/pytest --nbval --nbval-current-env $(NOTEBOOKS)

# Opens the site that `make book` built.
test-site: $(READY)
	$(BIN)/pytest -rs tests/book/test_site.py

pdf: $(READY)
	$(BIN)/python publishing/build.py pdf

bench: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/chapters.py
	$(BIN)/python benchmarks/interval_coverage.py
	$(BIN)/python benchmarks/size_and_power.py
	$(BIN)/python benchmarks/peer.py

lab: $(READY)
	$(BIN)/jupyter lab book

refresh: $(READY)
	$(BIN)/python publishing/refresh.py $(NOTEBOOKS)

assignments: $(READY)
	$(BIN)/python assignments/course.py release

clean:
	rm -rf _build

$(READY): requirements.txt requirements-dev.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt -e .
	touch $@
