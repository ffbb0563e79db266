#!/usr/bin/env bash
# The time of 'device kokkos' over that of 'device cpu', on one core. It needs a build with FEGEN_KOKKOS.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: compare NAME SYSTEM COMMANDS, in which DEVICE stands for the keyword.
compare() {
  choose_system "$2"
  local device times=()
  for device in cpu kokkos; do
    run_lammps "$crystal
${3//DEVICE/device $device}"
    times+=("$cpu_seconds")
  done
  echo "${times[*]}" | awk -v name="$1, $2" '{ printf "| %s | %.1f | %.1f | %.1f |\n", name, $1, $2, $2 / $1 }'
}

printf '%s\n' "| Work | cpu, seconds | kokkos, seconds | Ratio |" "|---|---|---|---|"
compare "The default job" fcc256 "fegen fe 2 1 error 2e-4 DEVICE"
compare "The default job" ic216 "fegen fe 200 1 DEVICE"
compare "100 iterations of the EGNN" ic64 "fix tr all fegen/train 200 1 model egnn data hmc 32 DEVICE
run 100"
compare "30 iterations of the coupling flow" ic64 "fix tr all fegen/train 200 1 model coupling DEVICE
run 30"
