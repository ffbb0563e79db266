#!/usr/bin/env bash
# The default job beside that of another build, such as an earlier release, in one run on a quiet machine.
# Usage: against_build.sh OTHER_LMP, by its absolute path
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
other=${1:?usage: bench/against_build.sh OTHER_LMP} own=$lmp

# Usage: job LMP THREADS. Prints the seconds and the evaluations.
job() {
  lmp=$1 OMP_NUM_THREADS=$2 run_lammps "$crystal
fegen fe $temperature 12345 error 1e-4 wavelength $wavelength
$(print_vector v_fe)"
  echo "$seconds $(echo "$output" | awk '/^RESULT/ { print $5 }')"
}

echo "| Crystal | Other: evaluations | Seconds | This: evaluations | Seconds | Share of the other's time | Speed-up of two threads |"
echo "|---|---|---|---|---|---|---|"
for system in fcc256 ic216; do
  choose_system $system
  echo "$(job "$other" 1) $(job "$own" 1) $(job "$own" 2)" | awk -v name=$system '{
    printf "| %s | %d | %.1f | %d | %.1f | %.0f%% | %.2f |\n", name, $2, $1, $4, $3, 100 * $3 / $1, $3 / $5 }'
done
