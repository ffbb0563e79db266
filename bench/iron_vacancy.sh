#!/usr/bin/env bash
# The formation free energy of a vacancy in bcc iron at zero pressure, against the values that follow
# from the data of Cheng and Ceriotti. About ten minutes on one thread.
# Usage: bench/iron_vacancy.sh FeCuNi.eam.alloy [T ...], with the potential of Bonny et al. (2009).
potential=$(realpath "${1:?usage: bench/iron_vacancy.sh FeCuNi.eam.alloy [T ...]}")
shift
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

declare -A published=([400]="1.610 0.007" [800]="1.500 0.014" [1100]="1.394 0.020" [1500]="1.198 0.029")
[ $# -gt 0 ] || set -- 400 800 1100 1500
echo "| T (K) | FEGEN (eV) | Published | Off by (σ) | Evaluations | Trust codes |"
echo "|---|---|---|---|---|---|"
for temperature in "$@"; do
  run_lammps "$(metal bcc 2.87 "0 5 0 5 0 5" "$potential" Fe)
fegen perfect $temperature 12345 pressure 0 error 2.5e-4
group gone id 1
delete_atoms group gone
fegen defect $temperature 678 pressure 0 error 2.5e-4
print \"RESULT \$(249*(v_defect[8]-v_perfect[8])) \$(249*sqrt(v_defect[9]^2+v_perfect[9]^2)) \$(v_defect[6]+v_perfect[6]) \$(v_perfect[7]) \$(v_defect[7])\""
  read -r value error <<<"${published[$temperature]:-nan nan}"
  echo "$output" | awk -v T="$temperature" -v value="$value" -v error="$error" '/^RESULT/ {
    printf "| %s | %.3f(%.0f) | %.3f(%.0f) | %+.1f | %d | %d, %d |\n", T, $2, 1000 * $3, value, 1000 * error,
      ($2 - value) / sqrt($3 ^ 2 + error ^ 2), $4, $5, $6 }'
done
