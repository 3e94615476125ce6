#!/usr/bin/env bash
# Installs xrit as a user would, into a clean environment outside the checkout, and runs a round trip there.
# Usage: tests/installation.sh PYTHON sdist|wheel|git, where PYTHON has pip, and dist/ has the sdist.
set -euo pipefail
python=$1 way=$2 root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH
export XRIT_CFLAGS=-O0 # what is tested here is the packaging, and this compiles in a third of the time

pip() { "$python" -m pip --quiet --disable-pip-version-check "$@"; }
"$python" -m venv --without-pip env
case $way in
    sdist) source=$(echo "$root"/dist/*.tar.gz) ;;
    wheel) pip wheel --no-deps --no-cache-dir "$root"/dist/*.tar.gz && source=$(echo "$work"/*.whl) ;;
    git) source=git+file://$root ;;
esac
pip --python env/bin/python install --no-compile "$source"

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
