#!/usr/bin/env bash
# Whether the error bars hold, on 32 Lennard-Jones atoms. About ten minutes on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1
choose_system fcc32

run_lammps "$crystal
fegen fe $temperature 1 error 6e-5 sides 2 save good.fegen
$(print_vector v_fe)"
converged=$(echo "$output" | awk '/^RESULT/ { print $2 }')
echo "$output" | awk '/^RESULT/ { printf "Converged value: %.5f +- %.5f\n\n", $2, $3 }'

# Prints each seed's deviation in standard errors, and its trust code.
deviations() {
  local method=$1 model=$2 samples=$3 sides=$4 seeds=$5 remove=uncompute
  [ "$method" = tfep ] || remove=unfix
  run_lammps "$crystal
variable seed loop $seeds
label again
$($method "$model" "$samples" "\${seed}" sides "$sides")
$remove fe
next seed
jump SELF again"
  echo "$output" | awk -v truth="$converged" '/^RESULT/ { print ($2 - truth) / $3, $6 }'
}

printf '| Estimator | Sides | Seeds | 95%% intervals that hold the value |\n|---|---|---|---|\n'
for method in tfep feat; do
  for sides in 1 2; do
    deviations $method good.fegen 160 $sides 200 |
      awk -v name="$method | $sides" '{ held += $1 ^ 2 < 1.96 ^ 2 } END { printf "| %s | %d | %.1f%% |\n", name, NR, 100 * held / NR }'
  done
done

printf '\n| Model | Estimates | With trust code 0 | The worst of those, in standard errors |\n|---|---|---|---|\n'
for recipe in "100 model cluster" "1 model cluster" "5 data hmc 2" "30 prior einstein 0.05" "0 model none" \
  "0 model none prior einstein 0.04" "0 model none prior einstein 0.02" "0 model none prior einstein 0.07"; do
  run_lammps "$crystal
fix tr all fegen/train $temperature 1 save model.fegen ${recipe#* }
run ${recipe%% *}"
  for setting in "tfep model.fegen 64 1" "tfep model.fegen 512 1" "tfep model.fegen 128 2" "feat model.fegen 128 1"; do
    # shellcheck disable=SC2086  # the words are the arguments
    deviations $setting 10
  done | awk -v name="${recipe#* }, run ${recipe%% *}" '$2 == 0 { trusted++; if ($1 ^ 2 > worst ^ 2) worst = $1 }
    END { printf "| %s | %d | %d | %s |\n", name, NR, trusted, trusted ? sprintf("%+.1f", worst) : "" }'
done
