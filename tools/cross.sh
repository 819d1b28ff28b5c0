#!/bin/bash
# Builds cellsched for another platform in build/PLATFORM, and runs that platform's Python with it in an emulator.
#
#   tools/cross.sh windows|arm                    builds
#   tools/cross.sh windows|arm -m cellsched ...   runs; the arguments are Python's
#
# `make windows` and `make arm` make .venv-cross, and do both. docs/platforms.md lists what must be installed.
set -euo pipefail

platform=${1:-}
root=$(cd "$(dirname "$0")/.." && pwd)
folder=$root/build/$platform
PATH=$root/.venv-cross/bin:$PATH
# CMake wants the headers of the same version as the Python that runs Cython.
version=$(python -c 'import sysconfig; print(sysconfig.get_python_version())')

case $platform in
windows)
    conda_platform=win-64
    packages=$folder/python/Lib/site-packages
    # pip reads a requirement's markers for this computer, and so misses what only Windows needs.
    pip_options=(--platform win_amd64 colorama tzdata)
    cmake_options=(
        -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc
        # GCC does not align Windows' stack for AVX2. Older Python headers define MS_WIN64 only for MSVC.
        "-DCMAKE_C_FLAGS=-Wa,-muse-unaligned-vector-move -DMS_WIN64"
        -DPython_INCLUDE_DIR="$folder/python/include"
        -DPython_LIBRARY="$folder/python/libs/python${version/./}.lib"
        -DPython_SABI_LIBRARY="$folder/python/libs/python3.lib"
    )
    # NumPy calls functions that Wine's C library lacks, so the one that comes with Python is used.
    export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe,winedbg.exe='
    export WINEPREFIX=$folder/wine WINEDEBUG=-all
    emulated=(wine "$folder/python/python.exe")
    ;;
arm)
    conda_platform=linux-aarch64
    packages=$folder/python/lib/python$version/site-packages
    pip_options=(--platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64)
    cmake_options=(
        -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc
        -DPython_INCLUDE_DIR="$folder/python/include/python$version"
    )
    emulated=("$folder/python/bin/emulated")
    ;;
*)
    echo "usage: $0 windows|arm [arguments of Python]" >&2
    exit 2
    ;;
esac

install_python() {
    [ -d "$folder/python" ] || micromamba create --yes --quiet --prefix "$folder/python" --platform $conda_platform \
        --override-channels --channel conda-forge "python=$version"
    python - "$root/pyproject.toml" > "$folder/requirements.txt" <<'END'
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
extras = project["optional-dependencies"]
print(*project["dependencies"], *extras["milp"], *extras["study"], "hypothesis", "openpyxl", "pytest", sep="\n")
END
    python -m pip install --quiet --upgrade --no-compile --only-binary :all: --target "$packages" \
        "${pip_options[@]}" --requirement "$folder/requirements.txt"
}

prepare_windows() {
    wine winecfg -v win10
    x86_64-w64-mingw32-gcc -shared "$root/tools/bcryptprimitives.c" -o "$folder/python/bcryptprimitives.dll"
}

# Linux cannot start an Arm program by itself. With this script as sys.executable, Python can start other Pythons.
# HiGHS needs the system's zlib, which the cross compiler's libraries lack and Python's have.
prepare_arm() {
    cat > "${emulated[0]}" <<END
#!/bin/sh
exec qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$folder/python/lib" -0 "\$0" \\
    "$folder/python/bin/python$version" "\$@"
END
    chmod +x "${emulated[0]}"
}

install_cellsched() {
    cmake -S "$root" -B "$folder/kernels" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release "${cmake_options[@]}" \
        -DPython_EXECUTABLE="$(command -v python)" -DSKBUILD_SABI_COMPONENT=Development.SABIModule
    cmake --build "$folder/kernels"
    rm -rf "$packages/cellsched"
    tar -C "$root/src" --exclude '*.so' --exclude __pycache__ -c cellsched | tar -C "$packages" -x
    cmake --install "$folder/kernels" --prefix "$packages" > /dev/null
    # CMake names the modules as this computer's Python would.
    find "$packages/cellsched" -name '*.abi3.pyd' | while read -r module; do mv "$module" "${module%.abi3.pyd}.pyd"; done
}

if [ $# -gt 1 ]; then
    unset PYTHONPATH
    "${emulated[@]}" "${@:2}" < /dev/null 2>&1 | cat # in Wine, Python does not start if its output is a file
    exit
fi
mkdir -p "$folder"
if [ "$root/pyproject.toml" -nt "$folder/installed" ]; then
    install_python
    "prepare_$platform"
    touch "$folder/installed"
fi
install_cellsched
