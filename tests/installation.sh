#!/usr/bin/env bash
# Installs xrit as a user would, into a clean environment outside the checkout, and runs a round trip there.
# Usage: tests/installation.sh PYTHON WAY..., where PYTHON has pip. The ways are git, sdist (in dist/), and after
# that wheel: the one that pip built from the sdist.
set -euo pipefail
python=$1 root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export XRIT_CFLAGS=-O0 # what is tested here is the packaging, and this compiles in a third of the time

for way in "${@:2}"; do
    case $way in
        git) source=git+file://$root ;;
        sdist) source=$(echo "$root"/dist/*.tar.gz) ;;
        wheel) source=$(find cache -name 'xrit_toolchain-*.whl') ;;
    esac
    "$python" -m venv --clear --without-pip env
    "$python" -m pip --python env/bin/python install --quiet --disable-pip-version-check --no-compile --cache-dir cache "$source"

    env/bin/xrit roundtrip -m msg-hrit
    env/bin/xrit --version | grep -q '^xrit [0-9]'
    _XRIT_COMPLETE=complete_bash COMP_WORDS='xrit ro' COMP_CWORD=1 env/bin/xrit | grep -qx roundtrip
    env/bin/python - <<'PYTHON'
import sys
from importlib.metadata import entry_points
from importlib.resources import files

assert str(files("xrit")).startswith(sys.prefix)
assert all(files(package).joinpath("py.typed").is_file() for package in ("xrit", "xrit_c"))
assert files("xrit").joinpath("conformance/adapters/satdump.toml").is_file()
assert entry_points(group="xarray.backends", name="xrit")
PYTHON
    echo "Installed from the $way."
done
