#!/usr/bin/env bash
# Sets up .venv from nothing. `--users` leaves out the tools for tests and lint.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() { echo "setup: $*" >&2; exit 1; }

# Installs the Debian packages that are missing, or names them if that takes a password.
require_packages() {
    local missing=() as_root=() package
    if ! command -v dpkg-query >/dev/null; then
        echo "setup: this is not Debian or Ubuntu; make sure that you have the likes of: $*" >&2
        return
    fi
    for package in "$@"; do
        dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q "ok installed" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" -ne 0 ]; then
        sudo -n true 2>/dev/null || fail "system packages are missing; run: sudo apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    echo "setup: installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

is_recent() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; }

# Looks on the PATH, then among pyenv's versions (which its shims hide), and then asks uv.
find_python() {
    local candidate pyenv_root=${PYENV_ROOT:-$(pyenv root 2>/dev/null || echo "$HOME/.pyenv")}
    for candidate in ${PYTHON:-} python3.12 python3.13 python3 python3.14 "$pyenv_root"/versions/3.1[2-9]*/bin/python; do
        if is_recent "$candidate"; then command -v "$candidate"; return; fi
    done
    command -v uv >/dev/null && uv python install 3.12 >&2 && uv python find 3.12
}

[ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "the DOLFINx wheel is for Linux on x86-64; see docs/install.md for Docker and conda"
mapfile -t packages <scripts/system-packages.txt
require_packages "${packages[@]}"

if ! is_recent .venv/bin/python || [ ! -x .venv/bin/pip ]; then
    python=$(find_python) ||
        fail "found no Python 3.12 or later; install one (or uv, which can), or name it with PYTHON="
    case $python in
        /usr/bin/* | /bin/*) require_packages "$(basename "$python")"-{venv,dev} ;;
    esac
    echo "setup: making .venv with $python"
    "$python" -m venv --clear .venv
fi

extras=3d,dev
[ "${1:-}" != --users ] || extras=3d
echo "setup: installing DOLFINx, PETSc, MPI, gmsh and axon-pnp"
.venv/bin/pip install --quiet --disable-pip-version-check --constraint requirements.lock --editable ".[$extras]"
.venv/bin/python -m compileall -q axon_pnp

scripts/install-adios4dolfinx.sh .venv ||
    echo "setup: adios4dolfinx could not be built; all but that export format will work" >&2

echo "setup: compiling the equations"
.venv/bin/python scripts/compile_forms.py
