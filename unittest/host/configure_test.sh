#!/usr/bin/env bash
# Configures for mock hosts, which have only the files that CMake reads.
# Usage: unittest/host/configure_test.sh CASE
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
scratch=$(realpath "$(mktemp -d)")
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Configures a folder, which must pass or fail as the first word says, and print the second.
expect() {
  local outcome=passes
  rm -rf build
  "${CMAKE:-cmake}" -B build -S "${@:3}" >output 2>&1 || outcome=fails
  # CMake wraps its messages.
  if [ $outcome != "$1" ] || [[ $(tr -s ' \n' ' ' <output) != *"$2"* ]]; then
    cat output && echo "Expected: it $1, with '$2'" && exit 1
  fi
}

# The source of a serial LAMMPS, with this version and perhaps an update.
mock_source() {
  mkdir -p lammps/src/STUBS lammps/cmake/Modules/Packages
  touch lammps/src/{lammpsplugin.h,STUBS/mpi.h}
  echo "#define LAMMPS_VERSION \"$1\"" >lammps/src/version.h
  [ $# -eq 1 ] || echo "#define LAMMPS_UPDATE \"$2\"" >>lammps/src/version.h
}

# An installed LAMMPS that cannot be started, compiled with this option.
mock_installation() {
  mkdir -p lammps/{bin,lib,include/lammps}
  touch lammps/bin/lmp lammps/include/lammps/{pointers.h,mpi.h}
  "${CXX:-c++}" -shared -fPIC "$1" -x c++ -o lammps/lib/liblammps.so - <<'END'
#include <string>
const char *heading = "\nLarge-scale Atomic/Molecular Massively Parallel Simulator - 29 Aug 2024 - Update 3\n\n";
namespace LAMMPS_NS { namespace utils { int date2num(const std::string &) { return 0; } } }
END
}

mkdir plugin
cat >plugin/CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.20)
project(plugin NONE)
set(LAMMPS_MPI OFF CACHE STRING "")
include("$root/cmake/Host.cmake")
get_target_property(definitions fegen_host INTERFACE_COMPILE_DEFINITIONS)
list(FILTER definitions INCLUDE REGEX ABI)
message(STATUS "Release: [\${lammps_release}] ABI: [\${definitions}] Launcher: [\${MPIEXEC_EXECUTABLE}]")
END
from_source=(plugin "-DLAMMPS_SOURCE_DIR=$scratch/lammps")
installed=(plugin "-DLAMMPS_EXECUTABLE=$scratch/lammps/bin/lmp")

case ${1:?usage: unittest/host/configure_test.sh CASE} in
  OldLammpsIsRefused)
    for version in "2 Aug 2023" "27 Jun 2024"; do
      mock_source "$version"
      expect fails "LAMMPS $version is too old: FEGEN needs LAMMPS 29 Aug 2024 or later" "${from_source[@]}"
    done
    for version in "29 Aug 2024" "19 Nov 2024" "4 Feb 2025"; do
      mock_source "$version"
      expect passes "Release: [$version]" "${from_source[@]}"
    done
    ;;
  OldLammpsIsRefusedInTree)
    mock_source "2 Aug 2023" "Update 3"
    cat >lammps/cmake/CMakeLists.txt <<'END'
cmake_minimum_required(VERSION 3.20)
project(lammps NONE)
set(LAMMPS_SOURCE_DIR "${PROJECT_SOURCE_DIR}/../src")
set(STANDARD_PACKAGES KOKKOS)
foreach(PKG_WITH_INCL KOKKOS)
  include(Modules/Packages/${PKG_WITH_INCL}.cmake OPTIONAL)
endforeach()
END
    "$root/tools/install-in-tree.sh" lammps
    expect fails "LAMMPS 2 Aug 2023 is too old: FEGEN needs LAMMPS 29 Aug 2024 or later" lammps/cmake
    ;;
  TheReleaseIncludesItsUpdate)
    mock_source "22 Jul 2025" "Update 4"
    expect passes "Release: [22 Jul 2025 - Update 4]" "${from_source[@]}"
    ;;
  TheHostsStringAbiIsMatched)
    mock_installation -D_GLIBCXX_USE_CXX11_ABI=0
    expect passes "Release: [29 Aug 2024 - Update 3] ABI: [_GLIBCXX_USE_CXX11_ABI=0]" "${installed[@]}"
    mock_installation -D_GLIBCXX_USE_CXX11_ABI=1
    expect passes "Release: [29 Aug 2024 - Update 3] ABI: []" "${installed[@]}"
    ;;
  AWheelGetsTheMpiOfItsEnvironment)
    wheel=environment/lib/python3.11/site-packages/lammps
    mkdir -p environment/{bin,include} $wheel/include/lammps
    touch environment/bin/lmp environment/include/mpi.h $wheel/include/lammps/pointers.h
    echo '#define LAMMPS_VERSION "29 Aug 2024"' >$wheel/include/lammps/version.h
    expect passes "Launcher: [$scratch/environment/bin/mpiexec]" plugin -DLAMMPS_MPI=ON \
      "-DLAMMPS_EXECUTABLE=$scratch/environment/bin/lmp"
    ;;
  *) echo "configure_test: unknown case '$1'" >&2 && exit 2 ;;
esac
