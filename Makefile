# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml setup.py $(wildcard xrit_c/*.pyx xrit_c/*.pxd xrit_c/simd/*.h)

.PHONY: install demo test test-slow lint bench clean

install: $(VENV)/.built

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: $(SOURCES) | $(BIN)/python
	@echo "Installing xrit and compiling its kernels; this takes a minute or two."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[rice]"
	@touch $@

# Installs one extra of pyproject.toml without compiling the kernels again.
$(VENV)/.extra-%: pyproject.toml | $(VENV)/.built
	$(BIN)/python -c "import tomllib; print(*tomllib.load(open('$<', 'rb'))['project']['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement $@.txt
	@touch $@

demo: $(VENV)/.built
	@rm -rf demo
	$(BIN)/xrit synth -m msg-hrit --channels VIS008 -o demo/sent.png
	$(BIN)/xrit synth -m msg-hrit --channels VIS008 --ebn0 3 -o demo/link.soft
	$(BIN)/xrit decode demo/link.soft --strict -o demo/received
	@cmp demo/sent.png demo/received/images/*.png
	@echo
	@echo "The full disc came back exact through a noisy link (Eb/N0 = 3 dB)."
	@echo "Open" demo/received/images/*.png

test: $(VENV)/.built $(VENV)/.extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m "not slow"

test-slow: $(VENV)/.built $(VENV)/.extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m slow
	$(BIN)/xrit conform run --decoder xrit -o build/conformance > /dev/null

lint: $(VENV)/.built $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint xrit_c/*.pyx xrit_c/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.built $(VENV)/.extra-test
	$(BIN)/python -m benchmarks

clean:
	rm -rf $(VENV) build demo dist *.egg-info xrit_c/*.so
