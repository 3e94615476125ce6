"""Makes pictures of a folder of xRIT files, with a flaw on request. Arguments: flaw, input, output, keys."""

import sys
from pathlib import Path

import numpy as np

import xrit
from xrit.encryption import des, des3

flaw, source, output, keys = sys.argv[1:]


def ofb_with_ede(key, seed, data):
    from Crypto.Cipher import DES3

    return DES3.new(des.with_parity(key), DES3.MODE_OFB, iv=seed.to_bytes(8)).decrypt(data)


if flaw == "ede":
    des3._ofb_together = lambda jobs: [ofb_with_ede(*job) for job in jobs]
files = [xrit.read(path) for path in sorted(Path(source).iterdir())]
merged = 0
for number, time in enumerate(sorted({file.name[46:58] for file in files if file.file_type == 0})):
    counts = xrit.open_image([file for file in files if time in file.name], keys).counts
    if flaw == "merges-scans":
        merged = counts = np.maximum(merged, counts)
    np.save(Path(output, f"{number}.npy"), counts[::-1] if flaw == "flips" else counts)
