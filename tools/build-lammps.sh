#!/usr/bin/env bash
# Builds the pinned host LAMMPS once, in a cache outside the checkout, and prints its folder.
# That folder holds source/ and build/lmp. Set FEGEN_CACHE to move the cache. Exits with 3 if the
# source cannot be had.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
host=${FEGEN_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/fegen}/lammps-20250204
readonly packages=(PLUGIN CLASS2 MANYBODY EXTRA-FIX EXTRA-PAIR KSPACE MC MEAM ML-SNAP MOLECULE OPT QEQ REPLICA RIGID)

build() {
  [ -d "$host/source" ] || "$root/tools/fetch-lammps.sh" "$host/source" || exit 3
  echo "Building LAMMPS in $host. This happens once, and takes several minutes."
  # A copy, so that the cache outlives this checkout.
  cp "$root/cmake/HostLammpsHeaders.cmake" "$host/"
  local options=(-DCMAKE_BUILD_TYPE=Release "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG"
    "-DCMAKE_PROJECT_lammps_INCLUDE=$host/HostLammpsHeaders.cmake"
    -DBUILD_SHARED_LIBS=ON -DBUILD_MPI=ON -DBUILD_OMP=OFF -DDOWNLOAD_POTENTIALS=OFF
    -DWITH_JPEG=OFF -DWITH_PNG=OFF -DWITH_FFMPEG=OFF -DWITH_CURL=OFF -DFFT=KISS)
  local package
  for package in "${packages[@]}"; do options+=("-DPKG_$package=ON"); done
  if ! { cmake -S "$host/source/cmake" -B "$host/build" -G Ninja "${options[@]}" &&
    cmake --build "$host/build" --parallel "$(nproc)"; } >"$host/build.log" 2>&1; then
    tail -n 30 "$host/build.log"
    echo "build-lammps: the build failed; the whole log is $host/build.log"
    exit 1
  fi
  echo "${packages[*]}" >"$host/packages"
}

mkdir -p "$host"
exec 9>"$host/lock"
flock 9
if [ ! -x "$host/build/lmp" ] || [ "$(cat "$host/packages" 2>/dev/null)" != "${packages[*]}" ]; then
  build >&2
fi
echo "$host"
