"""`python -m benchmarks [WORD]` prints a Markdown table of all groups, or of those with WORD in their name."""

import sys

from benchmarks import coding, compression
from xrit_c import cpu

GROUPS = compression.wavelet_codec, coding.viterbi, coding.reed_solomon_code

print(f"One thread, {cpu.selected()} kernels.\n")
print(f"| {'Work':<38} | {'xrit':>16} | {'Peer':<18} | {'Its speed':>9} | {'Ratio':>6} |")
print(f"|{'-' * 40}|{'-' * 17}:|{'-' * 20}|{'-' * 10}:|{'-' * 7}:|")
for group in GROUPS:
    for row in group() if "".join(sys.argv[1:2]) in group.__name__ else ():
        peer, ratio = (f"{row.peer:.1f}", f"{row.ratio:.1f}x") if row.ratio else ("-", "-")
        ours = f"{row.ours:.1f} {row.unit}"
        print(f"| {row.work:<38} | {ours:>16} | {row.peer_name:<18} | {peer:>9} | {ratio:>6} |", flush=True)
