"""`python -m benchmarks [WORD...]` prints a Markdown table of all groups, or of those with a WORD in their name."""

import os
import sys

from benchmarks import ciphers, coding, commands, compression
from xrit_c import cpu

GROUPS = (
    *(compression.wavelet_codec, commands.decode_to_plain, coding.viterbi, coding.reed_solomon_code),
    *(ciphers.triple_des, compression.jpeg_codec, compression.t4_codec),
    *(commands.whole_cycle, commands.samples_to_files, commands.start_up),
)

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command would compile all of xrit again
print(f"{cpu.selected()} kernels, {os.cpu_count()} cores.\n")
print("| Work | xrit | Peer | Its figure | Ratio | Target |\n|---|--:|---|--:|--:|--:|")
for group in GROUPS:
    for row in group() if any(word in group.__name__ for word in sys.argv[1:] or [""]) else ():
        peer, ratio = (f"{row.peer:.3g}", f"{row.ratio:.3g}x") if row.ratio else ("-", "-")
        target = f"{row.target:g}x" + " (short)" * bool(row.ratio and row.ratio < row.target) if row.target else ""
        ours = f"{row.ours:,.0f}" if row.ours >= 100 else f"{row.ours:.3g}"
        print(f"| {row.work} | {ours} {row.unit} | {row.peer_name} | {peer} | {ratio} | {target} |", flush=True)
