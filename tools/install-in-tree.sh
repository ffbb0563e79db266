#!/usr/bin/env bash
# Copies FEGEN into a LAMMPS source tree, which then builds it with -D PKG_FEGEN=ON. Run it again to
# update. Usage: tools/install-in-tree.sh LAMMPS_FOLDER
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
lammps=${1:?usage: tools/install-in-tree.sh LAMMPS_FOLDER}
list=$lammps/cmake/CMakeLists.txt
if ! grep -qs '^set(STANDARD_PACKAGES' "$list" || ! grep -q '^foreach(PKG_WITH_INCL .*KOKKOS' "$list"; then
  echo "install-in-tree: $lammps is not a LAMMPS tree that this script knows; give the folder that holds src and cmake" >&2
  exit 1
fi

rm -rf "$lammps/src/FEGEN" "$lammps/lib/fegen"
mkdir -p "$lammps/src/FEGEN" "$lammps/lib" "$lammps/potentials"
cp "$root"/src/FEGEN/*.{h,cpp} "$lammps/src/FEGEN/"
cp -r "$root/lib/fegen" "$lammps/lib/"
cp "$root/cmake/InTree.cmake" "$lammps/cmake/Modules/Packages/FEGEN.cmake"
cp "$root/cmake/OldestLammps.cmake" "$lammps/cmake/Modules/Packages/FEGENOldestLammps.cmake"
[ -e "$lammps/potentials/mW.sw" ] || cp "$root/potentials/mW.sw" "$lammps/potentials/"
# Its CMake file comes after KOKKOS's, whose Kokkos it shares.
grep -qw FEGEN "$list" ||
  sed -i -e 's/^set(STANDARD_PACKAGES/& FEGEN/' -e '/^foreach(PKG_WITH_INCL .*KOKKOS/s/KOKKOS/& FEGEN/' "$list"
echo "FEGEN is in $lammps. Configure LAMMPS with -D PKG_FEGEN=ON."
