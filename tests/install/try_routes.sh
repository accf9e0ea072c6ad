#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs by each route into a scratch folder, and uses the result from there.
# usage: try_routes.sh BUILD_FOLDER [cmake] [deb] [wheel] [git] [conda]
set -euo pipefail

root=$(readlink -f "$(dirname "$0")/../..")
routes=("${@:2}")
((${#routes[@]})) || routes=(cmake deb wheel)
[[ ${routes[*]} == conda ]] || python=$("$1/bin/python" -c 'import sys; print(sys.executable)')
users_home=$HOME
scratch=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 40 "$scratch/log"; rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH GRC_BLOCKS_PATH
export HOME=$scratch CMAKE_BUILD_PARALLEL_LEVEL=${CMAKE_BUILD_PARALLEL_LEVEL:-2}

# Uses each program and what it depends on, and compiles a flowgraph where the package says it is.
use() (
    local bin=$1 interpreter=$2
    "$bin/polmod_tx.py" --message installed --samp-rate 1M --symbol-rate 62.5k --output link
    [[ $("$bin/polmod_rx.py" link --symbol-rate 62.5k) == installed ]]
    "$bin/polmod_rx.py" demo:band --duration 1 --mode spectra --output band.h5 --plot band.png
    "$bin/polmod_antenna.py" field "$bin/../share/gr-polmod/samples/turnstile.out" --summary
    "$bin/polmod_cal.py" --help
    "$bin/polmod_view.py" --help
    "$interpreter" -c 'from gnuradio.polmod import band_display'
    eval "$("$interpreter" -m gnuradio.polmod)"
    rm -f simulated_link.py
    grcc -o . "$bin/../share/gr-polmod/simulated_link.grc"
    grep polmod.receiver simulated_link.py
)

build_for() {
    cmake -S "$root" -B build -G Ninja -DCMAKE_INSTALL_PREFIX="$1"
    cmake --build build
}

link_consumer() {
    rm -rf consumer
    "$@" cmake -S "$root/tests/install/consumer" -B consumer -G Ninja
    "$@" cmake --build consumer
    consumer/consumer
}

try_cmake() {
    local prefix=$scratch/prefix
    build_for "$prefix"
    cmake --install build
    PYTHONPATH=$(echo "$prefix"/lib/python3*/site-packages) use "$prefix/bin" "$python"
    CMAKE_PREFIX_PATH=$prefix link_consumer
    cmake --build build --target uninstall
    [[ -z $(find "$prefix" -ipath '*polmod*' -o -type f) ]]
}

try_deb() {
    build_for /usr
    (cd build && cpack)
    dpkg-deb --field build/gr-polmod_*.deb Depends | grep 'libgnuradio-runtime' | grep python3-scipy
    dpkg-deb --extract build/gr-polmod_*.deb unpacked
    PYTHONPATH=$scratch/unpacked/usr/lib/python3/dist-packages use unpacked/usr/bin "$python"
}

in_environment() {
    "$python" -m venv --clear --system-site-packages venv
    "$@"
    [[ $(venv/bin/python -c 'import numpy; print(numpy.__file__)') != "$scratch"/* ]]
    use venv/bin venv/bin/python
}

install_wheel() {
    venv/bin/pip install pybind11 # the build must pass this one over
    venv/bin/pip wheel --wheel-dir wheels "$root"
    venv/bin/pip install wheels/gr_polmod-*.whl
}

try_wheel() { in_environment install_wheel; }
try_git() { in_environment venv/bin/pip install "git+file://$root"; }

# The user's home has conda's settings and its downloads.
conda_environment() { HOME=$users_home "$root/.conda/environment.sh" "$@"; }

try_conda() {
    local prefix=$scratch/conda
    conda_environment create "$prefix" "$root/.conda/packages.txt"
    SRC_DIR=$root PREFIX=$prefix CPU_COUNT=$CMAKE_BUILD_PARALLEL_LEVEL \
        conda_environment run "$prefix" "$root/.conda/recipe/build.sh"
    grep "^pybind11_DIR:PATH=$prefix/" buildconda/CMakeCache.txt
    PATH=$prefix/bin:$PATH use "$prefix/bin" "$prefix/bin/python"
    link_consumer conda_environment run "$prefix"
}

for route in "${routes[@]}"; do
    echo "install route: $route"
    # In a subshell, so that the trap's own output is not sent to the log too.
    (set -x; "try_$route") >log 2>&1
done
echo "installs: ${#routes[@]} passed, 0 failed"
