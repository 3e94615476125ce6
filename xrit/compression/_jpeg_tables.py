"""JPEG's Huffman and quantisation tables. A Huffman table is as in a DHT segment: 16 counts, then the symbols."""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xrit._errors import UsageError, check_range

# The luminance tables K.1 (here in zigzag order), K.3 and K.5 of ISO 10918-1.
ANNEX_K_STEPS = (
    16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40, 26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51,
    61, 60, 57, 51, 56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87, 95, 98, 103, 104, 103, 62, 77,
    113, 121, 112, 100, 120, 92, 101, 103, 99,
)  # fmt: skip
ANNEX_K_DC = bytes.fromhex("00010501010101010100000000000000000102030405060708090a0b")
ANNEX_K_AC = bytes.fromhex(
    "0002010303020403050504040000017d01020300041105122131410613516107227114328191a1082342b1c11552d1f02433627282090a16"
    "1718191a25262728292a3435363738393a434445464748494a535455565758595a636465666768696a737475767778797a83848586878889"
    "8a92939495969798999aa2a3a4a5a6a7a8a9aab2b3b4b5b6b7b8b9bac2c3c4c5c6c7c8c9cad2d3d4d5d6d7d8d9dae1e2e3e4e5e6e7e8e9ea"
    "f1f2f3f4f5f6f7f8f9fa"
)


def quantisation(quality: int | None, table: Sequence[int] | None) -> NDArray[np.uint16]:
    """A quality scales the table as EUMETSAT's codec does. Without one, a given table is used as it is."""
    if table is not None and (not hasattr(table, "__len__") or len(table) != 64):
        raise UsageError("quant_table must have 64 entries, in zigzag order")
    steps = [
        check_range("an entry of quant_table", step, 1, 65535) for step in (ANNEX_K_STEPS if table is None else table)
    ]
    quality = (75 if table is None else 50) if quality is None else check_range("quality", quality, 1, 100)
    factor = 50 / quality if quality <= 50 else (200 - 2 * quality) / 100
    return np.array([min(65535, max(1, int(step * factor))) for step in steps], np.uint16)


def is_huffman_table(table: bytes) -> bool:
    counts = table[:16]
    space = sum(count << (15 - index) for index, count in enumerate(counts))
    return 16 < len(table) == 16 + sum(counts) <= 16 + 256 and space <= 1 << 16


def fit(counts: NDArray[np.int64]) -> bytes:
    """The table for these counts of symbols, with codes of at most 16 bits and none of all ones (annex K.2)."""
    symbols = sorted(np.flatnonzero(counts).tolist(), key=lambda symbol: -counts[symbol])
    # One more leaf, the rarest, takes the place of the code of all ones.
    heap = [(weight, [leaf]) for leaf, weight in enumerate([*counts[symbols].tolist(), 0])]
    heapq.heapify(heap)
    depths = np.zeros(len(heap), int)
    while len(heap) > 1:
        (weight, leaves), (other_weight, others) = heapq.heappop(heap), heapq.heappop(heap)
        depths[leaves + others] += 1
        heapq.heappush(heap, (weight + other_weight, leaves + others))
    lengths = np.bincount(depths, minlength=17).tolist()
    for length in range(len(lengths) - 1, 16, -1):
        while lengths[length]:
            shorter = max(k for k in range(length - 1) if lengths[k])
            lengths[length] -= 2
            lengths[length - 1] += 1
            lengths[shorter] -= 1
            lengths[shorter + 1] += 2
    lengths[max(k for k in range(17) if lengths[k])] -= 1
    return bytes(lengths[1:17] + symbols)


def huffman_tables(choice: str | Sequence[bytes], counts: NDArray[np.int64]) -> list[bytes]:
    """One table for each row of `counts`: DC, and for the DCT process AC."""
    if isinstance(choice, str) and choice == "fitted":
        return [fit(row) for row in counts]
    if isinstance(choice, str) and choice == "annex-k":
        tables = [ANNEX_K_DC, ANNEX_K_AC][: len(counts)]
    else:
        tables = [choice] if isinstance(choice, bytes) else list(choice) if isinstance(choice, list | tuple) else []
        if len(tables) != len(counts) or not all(isinstance(t, bytes) and is_huffman_table(t) for t in tables):
            given = "a DC table" if len(counts) == 1 else "a DC and an AC table"
            raise UsageError(f"huffman must be fitted, annex-k, or {given} of 16 counts and the symbols")
    for kind, table, row in zip(("DC", "AC"), tables, counts, strict=False):
        if lacking := set(np.flatnonzero(row).tolist()) - set(table[16:]):
            raise UsageError(f"the {kind} Huffman table has no code for symbol {min(lacking):#04x}; use huffman=fitted")
    return tables
