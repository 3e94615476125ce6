"""`python -m fuzz FOLDER SECONDS [TARGET...]` runs each target in a process of its own, on the kernels in FOLDER.

Each target's corpus grows under FOLDER/corpus, and an input that fails is kept under FOLDER/findings.
"""

import os
import subprocess
import sys
from pathlib import Path

import atheris

from fuzz.seeds import SEEDS

folder, seconds, names = Path(sys.argv[1]).resolve(), int(sys.argv[2]), sys.argv[3:] or list(SEEDS)
if unknown := set(names) - set(SEEDS):
    sys.exit(f"there is no target {min(unknown)!r}; use any of {', '.join(SEEDS)}")
environment = os.environ | {
    "LD_PRELOAD": str(Path(atheris.path(), "asan_with_fuzzer.so")),
    "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16",
    "PYTHONPATH": os.pathsep.join([str(folder), str(Path.cwd())]),
    "PYCRYPTODOME_DISABLE_DEEPBIND": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
failed = []
(folder / "findings").mkdir(exist_ok=True)
for name in names:
    (corpus := folder / "corpus" / name).mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(SEEDS[name]()):
        (corpus / f"seed-{number}").write_bytes(seed)
    limits = f"-max_total_time={seconds}", "-timeout=30", "-rss_limit_mb=2048", "-malloc_limit_mb=512"
    command = [sys.executable, "-P", "-m", "fuzz.run", name, str(corpus), f"-artifact_prefix={folder}/findings/{name}-"]
    with (log := folder / f"{name}.log").open("wb") as out:
        status = subprocess.run([*command, *limits], env=environment, stdout=out, stderr=out, check=False).returncode
    last = log.read_text(errors="replace").strip().splitlines()[-1]
    print(f"{name:<8} {f'FAILED; see {log}' if status else last}", flush=True)
    failed += [name] * bool(status)
sys.exit(bool(failed))
