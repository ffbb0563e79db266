#!/usr/bin/env bash
# The fegen command on all eleven of the paper's crystals, and its two phase differences.
# About ten minutes on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

print_header Crystal "Core seconds"
for system in fcc108 fcc180 hcp180 fcc256 fcc500 ic64 ic216 ic512 ih64 ih216 ih512; do
  choose_system $system
  run_lammps "$crystal
fegen fe $temperature 12345 error 1e-4 wavelength $wavelength
$(print_vector v_fe)"
  print_row $system "${cpu_seconds%.*}"
  echo "$output" | awk '/^RESULT/ { print $2, $3 }' >$system.txt
done

echo
for phases in "ic216 ih216 0.0074" "fcc180 hcp180 0.0053"; do
  read -r first second published <<<"$phases"
  paste "$first.txt" "$second.txt" | awk -v name="$first - $second" -v published="$published" \
    '{ printf "%s = %.5f +- %.5f (published: %s)\n", name, $1 - $3, sqrt($2 ^ 2 + $4 ^ 2), published }'
done
