#!/usr/bin/env bash
# Size transfer: models from at most 256 atoms on larger crystals, and how the time per sample grows.
# About ten minutes on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

for system in fcc256 ic216 ih216; do
  choose_system $system
  run_lammps "$crystal
fix tr all fegen/train $temperature 12345 save $system.fegen
run 100"
done

print_header "Crystal, model" "Core seconds, memory"
for pair in fcc500:fcc256:1e-4 ic512:ic216:5e-5 ih512:ih216:5e-5 ic4096:ic216:2e-4; do
  IFS=: read -r system model error <<<"$pair"
  choose_system "$system"
  run_lammps "$crystal
fegen fe $temperature 678 load $model.fegen error $error wavelength $wavelength
$(print_vector v_fe)"
  print_row "$system, $model" "${cpu_seconds%.*}, $megabytes MB"
done

# The first run of the fix also refits the prior; the best of the other four counts.
printf '\n| Atoms | ms per trajectory of 16 steps, potential included | Over N log N, relative |\n|---|---|---|\n'
for pair in ic216:216 ic512:512 ic1728:1728 ic4096:4096; do
  choose_system "${pair%:*}"
  samples=$((32 * (1 + 4096 / ${pair#*:})))
  run_lammps "$crystal
fix fe all feat/jarzynski ic216.fegen $samples 678 steps 16
run 1
run 1
run 1
run 1
run 1"
  echo "$output" | awk -v n="${pair#*:}" -v samples=$samples '/^Loop time/ && ++run > 1 && (!best || $4 < best) { best = $4 }
    END { print n, 1000 * best / samples }'
done | awk '{ scaled = $2 / ($1 * log($1)); if (NR == 1) first = scaled; printf "| %d | %.2f | %.2f |\n", $1, $2, scaled / first }'
