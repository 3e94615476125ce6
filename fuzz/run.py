"""One target under atheris. The other arguments are libFuzzer's."""

import sys

import atheris

import xrit._types
import xrit_c

if "fuzzed" not in xrit_c.__file__:
    sys.exit(f"the kernels in {xrit_c.__file__} are not the sanitised ones; use `make fuzz`")
xrit._types.MAX_PIXELS = 1 << 20  # or most of the time goes into blank pictures

with atheris.instrument_imports(include=["xrit"]):
    from fuzz.targets import TARGETS, tried

    target = TARGETS[sys.argv.pop(1)]
    atheris.Setup(sys.argv, lambda data: tried(target, data))
    atheris.Fuzz()
