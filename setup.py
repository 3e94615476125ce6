"""Builds the Cython kernels. Everything else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("xrit_c")
HEADERS = sorted(str(path) for path in KERNELS.glob("simd/*.h"))
# No -march: vector code is chosen at run time. -fwrapv: damaged data may overflow the inverse transforms.
# -ffp-contract=off: fused multiply-adds would make floating-point results depend on the processor.
FLAGS = ["-O3", "-g0", "-fwrapv", "-ffp-contract=off", *os.environ.get("XRIT_CFLAGS", "").split()]

extensions = [
    Extension(
        f"xrit_c.{path.stem}", [str(path)], include_dirs=[str(KERNELS)], depends=HEADERS, extra_compile_args=FLAGS
    )
    for path in sorted(KERNELS.glob("*.pyx"))
]
# Cython's support for memory views is compiled once, not into every kernel, which halves the build.
SHARED = "xrit_c._shared"
extensions.append(Extension(SHARED, [str(KERNELS / "_shared.c")], extra_compile_args=["-O1", "-g0"]))
directives = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}

setup(
    ext_modules=cythonize(
        extensions,
        compiler_directives=directives,
        build_dir="build/cython",
        shared_utility_qualified_name=SHARED,
        cache=os.environ.get("CYTHON_CACHE_DIR", False),
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
