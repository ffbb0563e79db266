#!/usr/bin/env bash
# Integration along the map against Bennett's ratio, from one model and separate samples.
# Usage: bench/estimators.sh [NAME ...]. About ten minutes on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

[ $# -gt 0 ] || set -- fcc256 hcp180 ic216 copper silicon_carbide rock_salt alloy vacancy bcc_zirconium
echo "| Crystal | Var(w) | BAR's error | TI's error | Of that, truncation | TI − BAR (σ) | Trust codes |"
echo "|---|---|---|---|---|---|---|"
for name in "$@"; do
  run_lammps "$(material "$name")
fix tr all fegen/train \${T} 12345
run 100
compute bar all fegen/tfep f_tr 800 1 sides 2
compute ti all fegen/tfep f_tr 800 2 estimator ti
run 0
$(print_vector c_bar)
$(print_vector c_ti)"
  echo "$output" | awk -v name="$name" '
    /free energy by/ { atoms = $(NF - 1) }
    /Var\(w\)\/N/ && (!variance || $NF * atoms < variance) { variance = $NF * atoms }
    /^  truncation/ { truncation = $3 + 0 }
    /^RESULT/ && !seen++ { f = $2; e = $3; trust = $6; next }
    /^RESULT/ { printf "| %s | %.1f | %.1e | %.1e | %.0e | %+.1f | %d, %d |\n", name, variance, e, $3, truncation,
      ($2 - f) / sqrt($3 ^ 2 + e ^ 2), trust, $6 }'
done
