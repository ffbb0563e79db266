#!/usr/bin/env bash
# One core against two threads, two ranks and two partitions; the best of two runs each.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

compare() {
  local name=$1 script=$2 setting base="" best
  printf '| %s |' "$name"
  for setting in "env OMP_NUM_THREADS=1" "env OMP_NUM_THREADS=2" "mpirun -np 2" "mpirun -np 2 partitions"; do
    best=1e9
    for _ in 1 2; do
      lammps_flags=()
      [[ $setting != *partitions ]] || lammps_flags=(-partition 2x1 -pscreen none)
      # shellcheck disable=SC2086  # the words are the launcher
      run_lammps "$script
print \"\$(v_fe[1]:%.8f)\" file value.txt" ${setting% partitions}
      best=$(awk -v a="$best" -v b="$seconds" 'BEGIN { print a < b ? a : b }')
    done
    base=${base:-$best}
    awk -v base="$base" -v own="$best" -v value="$(cat value.txt)" 'BEGIN { printf " %.2f (%s) |", base / own, value }'
  done
  echo
}

printf '| Speed (βF/N) | One core | Two threads | Two ranks | Two partitions |\n|---|---|---|---|---|\n'
choose_system fcc256
compare "fcc256, cluster" "$crystal
fegen fe $temperature 12345 error 1.3e-4"
choose_system ic64
compare "ic64, EGNN" "$crystal
fegen fe $temperature 12345 model egnn data hmc 200 iterations 200 error 1e-2 steps 2 divergence hutchinson 4"
