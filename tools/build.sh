#!/usr/bin/env bash
# What the Makefile does: finds a host LAMMPS, configures, builds and runs.
# Usage: tools/build.sh plugin|demo|test|sanitize|lint BUILD_FOLDER JOBS
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

goal=$1 build=$2 jobs=$3
# Without the library's slow statistical tests.
slow_tests='Description|Deform|Ring|Trust|Statistics|Transfer|Probe|Overlapping|Einstein|TrainingCuts|Threads'
slow_tests+='|Hutchinson|Jacobian|Coupling.Every|GivesItsEstimate|/(AVX2|portable)|OwnKind|Basin|WholeLiquid|Switches|TellsA'
slow_tests+='|RefitServes|SoftOrSmall|OnlyWhereThatPays|EveryBoxGives|SmallerError|SparesEvaluations|GivesWay|IsLeftAlone|ALargerBudget'
slow_tests+='|LabelsOfOneElement|BindingOfTwoSolutes|TakesACellWithoutALattice|RigidRotors.TheirIntervalsHold'
slow_tests+='|Uninterrupted.*/(Resampled|Melting|Network|SweepPast|LiquidSweep|CrystalProperties|QuantumProp|SparseProp|Binary)|GoesOnToItsResult/v._melting'

folder=$build purposes=() options=()
case $goal in
  plugin | demo) ;;
  test) purposes=(test) options=(-DFEGEN_TESTS=ON -DFEGEN_WERROR=ON) ;;
  lint) purposes=(test lint) options=(-DFEGEN_TESTS=ON -DFEGEN_WERROR=ON) ;;
  sanitize)
    purposes=(test) folder=$build/sanitize
    options=(-DFEGEN_TESTS=ON -DFEGEN_SANITIZE=ON -DCMAKE_BUILD_TYPE=None "-DCMAKE_C_FLAGS=-O1 -g1" -DCMAKE_CXX_FLAGS=-g1)
    ;;
  *) echo "build: unknown goal '$goal'" >&2 && exit 2 ;;
esac

# Debian's libraries, and the pinned LAMMPS built with Open MPI. False if either cannot be had.
use_source_host() {
  local host status=0
  tools/install-packages.sh build || return 1
  host=$(tools/build-lammps.sh) || status=$?
  [ $status -ne 3 ] || return 1 # no source; any other failure is one to look at
  [ $status -eq 0 ] || exit $status
  options+=("-DLAMMPS_SOURCE_DIR=$host/source" "-DLAMMPS_EXECUTABLE=$host/build/lmp")
  [[ $goal != test && $goal != lint ]] || options+=(-DFEGEN_KOKKOS=ON)
}

use_prebuilt_host() {
  local environment
  environment=$(tools/prebuilt-host.sh)
  PATH=$environment/bin:$PATH
  folder+=/prebuilt
  options+=("-DFEGEN_WHEELS=$environment/bin/python")
}

if [ "$goal" = demo ]; then
  use_prebuilt_host
elif ! use_source_host; then
  echo "The Open MPI host cannot be built here, so this takes the prebuilt LAMMPS, which uses MPICH." >&2
  use_prebuilt_host
fi
[ ${#purposes[@]} -eq 0 ] || tools/install-packages.sh "${purposes[@]}"
cmake -S . -B "$folder" -G Ninja --log-level=WARNING "${options[@]}"
# So that there is a launcher in the usual place, whichever host there is.
if [ "$folder" = "$build/prebuilt" ] && [ ! -e "$build/CMakeCache.txt" ]; then
  mkdir -p "$build/bin"
  cp "$folder/bin/lmp" "$build/bin/lmp"
fi

case $goal in
  plugin) cmake --build "$folder" --parallel "$jobs" --target fegenplugin ;;
  demo)
    echo "Building the plugin in $folder" >&2
    cmake --build "$folder" --parallel "$jobs" --target fegenplugin -- --quiet
    tools/demo.sh "$folder"
    ;;
  test)
    cmake --build "$folder" --parallel "$jobs"
    ctest --test-dir "$folder" --parallel "$jobs" --output-on-failure
    ;;
  sanitize)
    cmake --build "$folder" --parallel "$jobs" --target library_tests adapter_tests
    ctest --test-dir "$folder" --parallel "$jobs" --output-on-failure --label-regex 'library|adapter' \
      --exclude-regex "$slow_tests|Adapter.Ranks1" # two ranks take every path that one does
    ;;
  lint) tools/lint.sh "$folder" ;;
esac
