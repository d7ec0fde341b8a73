#!/usr/bin/env bash
# Installs adios4dolfinx into the virtual environment given as the one argument.
#
# It needs Python bindings of ADIOS2 with MPI, which the adios2 wheel lacks. So they are compiled
# from the adios2 source package, against the ADIOS2 libraries inside the DOLFINx wheel.
set -euo pipefail

readonly ADIOS2=2.12.1 SOURCE_RELEASE=2.12.1.1001 ADIOS4DOLFINX=0.11.0
venv=$(realpath "${1:?usage: $0 VENV}")
python=$venv/bin/python
works() { "$python" -c 'import mpi4py.MPI, adios2, adios4dolfinx; assert adios2.bindings.is_built_with_mpi'; }
if works 2>/dev/null; then exit 0; fi

echo "setup: building ADIOS2's Python bindings"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
python_path() { "$python" -c "import sysconfig; print(sysconfig.get_path('$1'))"; }
site=$(python_path platlib)
pip() { "$python" -m pip --quiet --disable-pip-version-check "$@"; }

pip download --no-deps --no-binary adios2 --dest "$work" "adios2==$SOURCE_RELEASE"
mkdir -p "$work"/{source,objects,include/adios2/common,adios2/bindings}
tar -xf "$work"/adios2-*.tar.gz -C "$work/source" --strip-components 1

# Stands in for CMake: of the configuration, the bindings need only the version and MPI.
"$python" - "$work" "$ADIOS2" <<'PYTHON'
import pathlib, re, sys

work, version = pathlib.Path(sys.argv[1]), sys.argv[2]
values = dict(zip(["ADIOS2_VERSION_" + part for part in ("MAJOR", "MINOR", "PATCH")], version.split(".")))
values |= {"ADIOS2_VERSION": version, "ADIOS2_CONFIG_DEFINES": "#define ADIOS2_HAVE_MPI"}
template = (work / "source/source/adios2/common/ADIOSConfig.h.in").read_text()
header = re.sub(r"@(\w+)@", lambda name: values.get(name[1], ""), re.sub("#cmakedefine.*", "", template))
(work / "include/adios2/common/ADIOSConfig.h").write_text(header)
PYTHON

nanobind=$work/source/thirdparty/nanobind/nanobind
includes=("$work"/{include,source/source,source/bindings/CXX} "$nanobind"/{include,ext/robin_map/include}
    "$(python_path include)" "$venv/include" "$site/mpi4py/include")
cd "$work/objects"
printf '%s\0' "$work"/source/bindings/Python/nb*.cpp "$nanobind/src/nb_combined.cpp" |
    xargs -0 -n 1 -P "$(nproc)" g++ -c -std=c++17 -O1 -fPIC -fvisibility=hidden -fno-strict-aliasing \
        -DNDEBUG -DADIOS2_USE_MPI=1 -DMPICH_SKIP_MPICXX -DADIOS2_PYTHON_MODULE_NAME=adios2_bindings \
        "${includes[@]/#/-I}"
g++ -shared -s ./*.o -o "$work/adios2/bindings/adios2_bindings.so" \
    "$site"/dolfinx_solver/lib/libadios2_{core,core_mpi,cxx,cxx_mpi}.so."${ADIOS2%.*}" "$venv/lib/libmpi.so.12" \
    -Wl,-rpath,'$ORIGIN/../../dolfinx_solver/lib' -Wl,-rpath,'$ORIGIN/../../../..'

cp "$work"/source/python/adios2/*.py "$work/adios2/"
cat >"$work/adios2/bindings/__init__.py" <<PYTHON
import mpi4py.MPI  # loads the MPI library for the module below

from .adios2_bindings import *

__version__ = "$ADIOS2"
PYTHON
rm -rf "${site:?}/adios2"
mv "$work/adios2" "$site/"

# Its metadata asks for fenics-dolfinx, a name under which pip finds nothing.
pip install --no-deps "adios4dolfinx==$ADIOS4DOLFINX"
works
