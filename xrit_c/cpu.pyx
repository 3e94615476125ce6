"""Chooses between the portable kernels and the vector ones."""

import os

from xrit_c.intrinsics cimport vector_unit

cdef bint enabled = False


cdef bint use_vector() noexcept nogil:
    return enabled


def available():
    """The kernel sets this processor can run, slowest first."""
    unit = vector_unit().decode("ascii")
    return ("portable", unit) if unit else ("portable",)


def selected():
    return available()[enabled]


def select(str name):
    global enabled
    enabled = available().index(name)


if os.environ.get("XRIT_SIMD", "").strip().lower() != "off":
    enabled = len(available()) > 1
