"""The kernels for 64-bit ARM, from Debian's gcc-aarch64-linux-gnu, under qemu-user."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

from tests.support import ROOT
from xrit_c import viterbi

COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
BITS, LEAD, TAIL = viterbi.WINDOW_BITS, viterbi.LEAD_SYMBOLS // 2, viterbi.TAIL_SYMBOLS // 2

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def compiler():
    if not (shutil.which(COMPILER) and shutil.which(EMULATOR)):
        stop = pytest.fail if os.environ.get("XRIT_REQUIRE_NEON") else pytest.skip
        stop(f"{COMPILER} or {EMULATOR} is not installed")
    return [COMPILER, "-I", ROOT / "xrit_c", "-Werror=implicit-function-declaration"]


@pytest.fixture(scope="module")
def driver(compiler, tmp_path_factory):
    program = tmp_path_factory.mktemp("neon") / "driver"
    source = Path(__file__).with_name("viterbi_driver.c")
    subprocess.run([*compiler, "-O3", "-static", source, "-o", program], check=True)

    def decode(gains, soft):
        given = np.asarray(gains, "<u2").tobytes() + soft.astype(np.int8).tobytes()
        unit, output = subprocess.check_output([EMULATOR, program], input=given, timeout=60).split(b"\n", 1)
        assert unit == b"neon"
        return np.frombuffer(output, np.uint8).reshape(2, 16, -1)

    return decode


def test_neon_viterbi_finds_the_bits_sent(driver):
    random = np.random.default_rng(1)
    bits = random.integers(0, 2, (16, LEAD + BITS + TAIL))
    taps = [1, 1, 1, 1, 0, 0, 1], [1, 0, 1, 1, 0, 1, 1]  # 171 and 133, octal
    coded = np.array([np.column_stack([np.convolve(row, g)[: len(row)] % 2 for g in taps]).ravel() for row in bits])
    soft = np.clip((2 * coded - 1) * 40 + random.normal(0, 20, coded.shape), -128, 127)
    assert ((soft > 0) != coded).mean() > 0.02
    portable, neon = driver([22] * 16, soft)
    assert np.array_equal(neon, portable)
    assert np.array_equal(np.unpackbits(neon[:, : BITS // 8], axis=1), bits[:, LEAD:-TAIL])


@pytest.mark.parametrize("largest", [1, 8, 128])
def test_neon_viterbi_equals_the_portable_one_on_noise(driver, largest):
    random = np.random.default_rng(largest)
    portable, neon = driver(
        random.integers(7, 897, 16), random.integers(-largest, largest, (16, 2 * (LEAD + BITS + TAIL)))
    )
    assert len(np.unique(neon)) > 100
    assert np.array_equal(neon, portable)


def test_every_kernel_compiles_for_arm(compiler):
    sources = [ROOT / "build/cython/xrit_c" / f"{path.stem}.c" for path in ROOT.glob("xrit_c/*.pyx")]
    # This machine's Python headers serve, as nothing is linked. Debian keeps their configuration apart.
    headers = "-I", sysconfig.get_path("include"), "-idirafter", "/usr/include"
    result = subprocess.run([*compiler, *headers, "-fsyntax-only", *sources], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
