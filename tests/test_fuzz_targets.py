"""What the fuzzer found is tested beside the code that was at fault. This keeps its targets running."""

import pytest

from fuzz.seeds import SEEDS
from fuzz.targets import TARGETS
from xrit_c import cpu


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_accepts_its_seeds(name):
    seeds, before = list(SEEDS[name]()), cpu.selected()
    assert seeds
    for seed in seeds:
        TARGETS[name](seed)
    assert cpu.selected() == before
