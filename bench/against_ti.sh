#!/usr/bin/env bash
# The cost of an error of 1e-4, against fix ti/spring, both on one core. TI's cost is extrapolated
# as 1 / error^2 from the scatter of repeated switching cycles.
# Usage: bench/against_ti.sh SYSTEM [TIMESTEP:DAMPING ...]. Each setting takes minutes.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

choose_system "${1:?usage: bench/against_ti.sh SYSTEM [TIMESTEP:DAMPING ...]}"
boltzmann=1 skin=0.3 settings=(0.008:10)
[[ $1 != i* ]] || boltzmann=0.0019872067 skin=1.0 settings=(8:15)
[ $# -lt 2 ] || settings=("${@:2}")

run_lammps "$crystal
neighbor $skin bin
fegen fe $temperature 12345 error 1e-4 wavelength $wavelength
$(print_vector v_fe)"
read -r error evaluations < <(echo "$output" | awk '/^RESULT/ { print $3, $5 }')
own_seconds=$cpu_seconds
printf '%s: FEGEN reached %.1e with %s evaluations in %s s\n' "$1" "$error" "$evaluations" "$own_seconds"

printf '\n| Timestep | Damping, steps | βF/N − reference | Steps for 1e-4 | Seconds for 1e-4 | Ratio of evaluations | Ratio of time |\n'
echo '|---|---|---|---|---|---|---|'
for setting in "${settings[@]}"; do
  run_lammps "$crystal
neighbor $skin bin
variable T equal $temperature
variable kB equal $boltzmann
variable dt equal ${setting%:*}
variable damping index ${setting#*:}
variable ln_wavelength equal ln($wavelength)
variable cycles index 48
variable switch index 2000
variable rest index 200
include $root/examples/ti.lmp"
  # The rests shrink to nothing in a long run, so only the switching steps are charged.
  echo "$output" | awk -v setting="${setting/:/ | }" -v ref="$reference" -v seconds="$cpu_seconds" \
    -v own="$evaluations" -v own_seconds="$own_seconds" '/^beta F\/N =/ {
      steps = 48 * 4000 * ($6 / 1e-4) ^ 2; time = seconds * steps / $8
      printf "| %s | %+.4f(%.0f) | %.1e | %.0f | %.0f | %.0f |\n", setting, $4 - ref, 1e4 * $6, steps, time, steps / own, time / own_seconds }'
done
