PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
NOTEBOOKS ?= $(wildcard book/*.ipynb book/proofs/*.ipynb assignments/source/*.ipynb)
# Notebook kernels are found through PATH.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test test-site pdf bench lab refresh assignments clean

book: $(READY)
	$(BIN)/python publishing/build.py html

test: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest -n auto --dist worksteal --ignore tests/browser
	$(BIN)/pytest -n auto --dist loadfile --nbval --nbval-current-env $(NOTEBOOKS)

# Opens the site that `make book` built.
test-site: $(READY)
	$(BIN)/pytest -n auto -rs tests/browser

pdf: $(READY)
	$(BIN)/python publishing/build.py pdf

bench: $(READY)
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/chapters.py
	$(BIN)/python benchmarks/trust.py
	$(BIN)/python benchmarks/interval_coverage.py
	$(BIN)/python benchmarks/size_and_power.py
	$(BIN)/python benchmarks/peer.py

lab: $(READY)
	$(BIN)/jupyter lab book

refresh: $(READY)
	$(BIN)/python publishing/refresh.py $(NOTEBOOKS)

assignments: $(READY)
	$(BIN)/python assignments/course.py release

# Also forgets which notebooks have been run, so that the next build and test run them all.
clean:
	rm -rf _build

$(READY): requirements.txt requirements-dev.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
	"The book needs Python 3.11 or later, and $(PYTHON) is Python %d.%d. " % sys.version_info[:2] + \
	"Name a newer one, as in: make book PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements-dev.txt -e .
	touch $@
