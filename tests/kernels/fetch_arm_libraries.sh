#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Unpacks Debian's arm64 builds of the libraries that the kernels link to. apt keeps its state
# in the folder too, so the system gains no architecture and no package.
# usage: fetch_arm_libraries.sh FOLDER
set -euo pipefail

folder=$1
mkdir -p "$folder"/apt/{lists,archives}/partial
touch "$folder/apt/status"
apt_for_arm() {
    apt-get -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=true \
        -o Dir::State::lists="$folder/apt/lists" -o Dir::State::status="$folder/apt/status" \
        -o Dir::Cache="$folder/apt" "$@"
}

# The name holds GNU Radio's version. This package brings VOLK and FFTW with it.
package=$(dpkg-query -W -f '${Depends}' gnuradio | grep -o 'libgnuradio-fft[0-9.]*')
apt_for_arm update
apt_for_arm install --yes --download-only --no-install-recommends "$package"
for archive in "$folder"/apt/archives/*.deb; do
    dpkg-deb --extract "$archive" "$folder/root"
done
rm -r "$folder/apt"

# One folder holds them all, also under the names that the linker looks for.
mkdir -p "$folder/lib"
find "$folder/root" -path '*/aarch64-linux-gnu/*.so*' -exec ln -sf -t "$folder/lib" {} +
for name in gnuradio-fft spdlog fmt volk fftw3f fftw3f_threads; do
    versions=("$folder/lib/lib$name".so.*)
    ln -sf "${versions[0]}" "$folder/lib/lib$name.so"
done
