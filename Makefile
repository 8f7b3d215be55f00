PYTHON ?= python3
BIN := .venv/bin
SOURCES := $(shell find pbc -name '*.py' -o -name '*.pxd' -o -name '*.h')

.PHONY: demo test lint docs setup clean

demo: setup
	$(BIN)/pbc solve examples/production.lp

# Where PYTHONDONTWRITEBYTECODE is set, each of the many processes that the tests start would compile pbc anew.
test: setup
	@$(BIN)/python -m compileall -q pbc bench tests
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: setup
	$(BIN)/python -c 'from pbc.directives.listing import reference_page as page; print(page())' > docs/reference/directives.md

# A second make looks at the dates afresh, and so does not compile again what the install just has.
setup: .venv/installed
	@$(MAKE) --silent .venv/compiled

.venv/installed: pyproject.toml
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "pbc needs a C compiler, and '$(firstword $(CC))' was not found: install gcc or clang, or set CC." >&2; exit 1; }
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pbc needs Python 3.11 or later: set PYTHON.")'
	$(PYTHON) -m venv .venv
	@echo "Installing and compiling pbc. This takes a few minutes, once."
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/compiled

.venv/compiled: setup.py $(SOURCES)
	$(BIN)/python setup.py --quiet build_ext --inplace
	@touch $@

clean:
	rm -rf .venv build *.egg-info
	find pbc -name '*.so' -delete
