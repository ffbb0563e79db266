#!/usr/bin/env bash
# The default job beside that of another build, such as an earlier release, in one run on a quiet machine.
# The settings take turns, and each counts with the best of its three times.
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

# Two one-thread jobs at once show the most that two of this machine's cores can give.
slower_of_two_jobs() {
  {
    job "$own" 1 &
    job "$own" 1
    wait
  } | sort -n | awk 'END { print $1 }'
}

echo "| Crystal | Other: evaluations | Seconds | This: evaluations | Seconds | Share of the other's time | Speed-up of two threads | Of two jobs at once |"
echo "|---|---|---|---|---|---|---|---|"
for system in fcc256 ic216; do
  choose_system $system
  for _ in 1 2 3; do echo "$(job "$other" 1) $(job "$own" 1) $(job "$own" 2) $(slower_of_two_jobs)"; done | awk -v name=$system '
    { for (i = 1; i <= NF; i++) if (NR == 1 || $i < best[i]) best[i] = $i }
    END { printf "| %s | %d | %.1f | %d | %.1f | %.0f%% | %.2f | %.2f |\n", name, best[2], best[1], best[4], best[3],
      100 * best[3] / best[1], best[3] / best[5], 2 * best[3] / best[7] }'
done
