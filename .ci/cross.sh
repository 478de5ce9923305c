# What the scripts for other systems share. They need Debian and micromamba, and keep their
# downloads and builds in $work, so that a second run is quick.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
work=${TMBCI_WORK:-$root/build}/$(basename "$0")
host=$(dirname "$work")/host
version=3.12
settings=()  # for CMake
mkdir -p "$work"

debian() { dpkg -s "$@" >/dev/null 2>&1 || { apt-get update && apt-get install -y --no-install-recommends "$@"; }; }

# python_for PLATFORM FOLDER
python_for() { [ -d "$2" ] || micromamba create -qy -p "$2" --platform "$1" -c conda-forge python=$version; }

# wheels_for TAG FOLDER PACKAGE...
wheels_for() {
  [ -e "$2/.installed" ] || pip install --quiet --no-compile --only-binary :all: --platform "$1" --target "$2" "${@:3}"
  touch "$2/.installed"
}

# cross_build FOLDER PYTHON SYSTEM PROCESSOR COMPILER... leaves the package in FOLDER/package.
cross_build() {
  CXX="${*:5}" cmake -S . -B "$1/cmake" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_CXX_FLAGS_RELEASE="${optimise:--O3} -DNDEBUG" -DTMBCI_WERROR=ON \
    -DCMAKE_SYSTEM_NAME="$3" -DCMAKE_SYSTEM_PROCESSOR="$4" \
    -DCMAKE_LINK_DEPENDS_USE_LINKER=OFF -DCMAKE_CXX_SCAN_FOR_MODULES=OFF \
    -DPython_EXECUTABLE="$host/bin/python" -DPython_INCLUDE_DIR="$2/include/python$version" \
    -Dpybind11_DIR="$(python -m pybind11 --cmakedir)" -DPYBIND11_USE_CROSSCOMPILING=ON \
    -DPYTHON_MODULE_EXTENSION=.so -DPYTHON_IS_DEBUG=OFF -DPYTHON_MODULE_DEBUG_POSTFIX= "${settings[@]}"
  cmake --build "$1/cmake" --parallel "$(nproc)"
  rm -rf "$1/package" && mkdir "$1/package"
  git ls-files python/tmbci | tar -c -T - | tar -x -C "$1/package" --strip-components=1
  cmake --install "$1/cmake" --prefix "$1/package" >/dev/null
}

python_for linux-64 "$host"
export PATH=$host/bin:$PATH TMBCI_CACHE=$work/cache
pip install --quiet cmake ninja pybind11 pyelftools 'ziglang>=0.17,<0.18' \
  'cmeel-cppad>=20250000.2,<20260000' 'cmeel-eigen>=3.4.1,<3.5'
zig=$(python -c 'import ziglang; print(ziglang.__path__[0])')/zig
packages=(numpy scipy filelock loky narwhals platformdirs pyelftools threadpoolctl tqdm
  matplotlib mpmath pandas psutil pytest pytest-xdist 'cmeel-eigen>=3.4.1,<3.5')
