import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.forked import run_forked
from tests.support import ROOT
from xrit_c import cpu

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every run of the command compiles all of xrit again
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does, which a fork is too late for

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("brief", settings.get_profile("seeded"), max_examples=20)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def real():
    folder = Path(os.environ.get("XRIT_REAL_DATA", ROOT.parent / "shared" / "real")).resolve()
    if not (folder / "truth.json").is_file():
        stop = pytest.fail if os.environ.get("XRIT_REQUIRE_REAL_DATA") else pytest.skip
        stop(f"no real broadcast data in {folder}; set XRIT_REAL_DATA")
    return folder


@pytest.fixture(scope="session")
def truth(real):
    return json.loads((real / "truth.json").read_text())


@pytest.fixture(params=cpu.available())
def kernels(request):
    """Runs a test once with each set of kernels."""
    before = cpu.selected()
    cpu.select(request.param)
    yield
    cpu.select(before)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in an empty folder, and checks its exit status. `installed` starts it as a user would."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0, stdin=b"", env=None, installed=False):
        program, arguments = Path(sys.executable).with_name("xrit"), list(map(str, arguments))
        if installed or stdin or env:
            settings = {"input": stdin, "capture_output": True, "timeout": 120, "env": os.environ | (env or {})}
            result = subprocess.run([program, *arguments], **settings)
        else:
            result = run_forked(arguments, 120)
        result.stderr = result.stderr.decode()
        assert "Traceback" not in result.stderr
        assert result.returncode == status, result.stderr
        return result

    return command
