# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SOURCES := pyproject.toml setup.py $(wildcard xrit_c/*.pyx xrit_c/*.pxd xrit_c/simd/*.h)

.PHONY: install demo test test-slow test-sanitised test-oldest fuzz lint bench clean
.PHONY: test-install test-install-git test-install-sdist

# Or every command would compile xrit and its dependencies again.
unexport PYTHONDONTWRITEBYTECODE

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
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --requirement $@.txt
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

# The git URL gives what is committed, not the work tree.
test-install: test-install-git test-install-sdist

test-install-git: | $(BIN)/python
	tests/installation.sh $(abspath $(BIN))/python git

test-install-sdist: dist/.made
	tests/installation.sh $(abspath $(BIN))/python sdist wheel

dist/.made: $(shell find xrit -name '*.py') MANIFEST.in $(VENV)/.built
	rm -rf dist build/tools && $(BIN)/python -m pip install --quiet --disable-pip-version-check --target build/tools build
	PYTHONPATH=build/tools $(BIN)/python -P -m build --sdist > build/sdist.log
	@touch $@

# The tests with the oldest version that pyproject.toml allows of everything that xrit needs to build and run.
# Our oracle satpy needs NumPy 2, so an older one is there only to be imported. Pip takes too long to resolve all this.
OLDEST := build/oldest
test-oldest:
	rm -rf $(OLDEST) && $(PYTHON) -m venv $(OLDEST)/env
	git ls-files -z | xargs -0 cp --parents --target-directory $(OLDEST)
	grep -v '^\(test\|lint\|fuzz\) =' pyproject.toml | grep -o '"[a-z][][a-z0-9-]*>=[0-9.]*"' \
		| sed 's/"//g; s/\[.*\]//; s/>=/==/' | sort -u > $(OLDEST)/pins.txt
	cd $(OLDEST) && sed -i 's/satpy>=0.60/satpy==0.53/' pyproject.toml && env/bin/python -m pip install --quiet uv \
		&& env/bin/uv pip install --quiet --python env --requirement pins.txt \
		&& env/bin/uv pip install --quiet --python env --constraint pins.txt --no-build-isolation --editable ".[test]" \
		&& env/bin/python -m pytest --numprocesses auto --maxprocesses 4 -m "not slow" -k "not satpy"

# The kernels are built a second time, from a copy, and come first on the path. `test-sanitised` needs GCC.
SANITISED := build/sanitised
FUZZED := build/fuzzed
SANITISE := -fsanitize=address,undefined -fno-sanitize-recover=all
KERNEL_TESTS := tests/kernels tests/compression tests/encryption tests/link tests/physical tests/transport

$(SANITISED)/.built: COMPILER := XRIT_CFLAGS="-Og -g1 $(SANITISE)" LDFLAGS="$(SANITISE)"
$(FUZZED)/.built: COMPILER := CC=clang XRIT_CFLAGS="-O1 -g1 $(SANITISE) -fsanitize=fuzzer-no-link"
$(SANITISED)/.built $(FUZZED)/.built: $(SOURCES) | $(VENV)/.built
	rm -rf $(@D)/source $(@D)/installed $(@D)/xrit_c && mkdir -p $(@D)/source
	cp -R pyproject.toml setup.py README.md LICENSE xrit xrit_c $(@D)/source
	$(COMPILER) $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile \
		--target $(@D)/installed $(@D)/source
	mv $(@D)/installed/xrit_c $(@D)
	@touch $@

# Python's own allocator would hide an overrun of a small object. A report goes to the terminal uncaptured.
# Two oracles stay out: EUMETSAT's decoder trips the sanitiser itself, and galois takes long to start.
test-sanitised: $(SANITISED)/.built $(VENV)/.extra-test
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16 \
		PYTHONMALLOC=malloc PYCRYPTODOME_DISABLE_DEEPBIND=1 XRIT_SANITISED=1 HYPOTHESIS_PROFILE=brief \
		$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 -m "not slow" --capture=sys \
		-k "not eumetsat_s and not galois" -o pythonpath="$(SANITISED) ." $(KERNEL_TESTS)

# Needs Clang. `make fuzz TARGETS=jpeg DURATION=60` runs one target for a minute.
DURATION ?= 300
fuzz: $(FUZZED)/.built $(VENV)/.extra-test $(VENV)/.extra-fuzz
	$(BIN)/python -m fuzz $(FUZZED) $(DURATION) $(TARGETS)

$(VENV)/.extra-lint: | $(VENV)/.extra-test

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
