#!/usr/bin/env bash
# The fegen command, with nothing tuned, against MBAR and against fix ti/spring on crystals of many
# kinds. Usage: bench/materials.sh [NAME ...]. Each takes a few minutes on one thread.
# With BUILD=build/prebuilt there are also reaxff, mliap, pod, uf3 and any NAME_omp.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

[ $# -gt 0 ] || set -- copper silicon_carbide bcc_zirconium rock_salt alloy vacancy cold_argon bonded meam_silicon
echo "| Crystal | βF/N at Λ = 1 | Error | ESS | Evaluations | Trust | MBAR − FEGEN | TI − FEGEN |"
echo "|---|---|---|---|---|---|---|---|"
for name in "$@"; do
  run_lammps "$(material "$name")
variable error index 2e-4
variable samples index 1500
fegen fe \${T} 12345 error \${error} wavelength 1
$(print_vector v_fe)
fix tr all fegen/train \${T} 54321 model none
run 0
compute mbar all fegen/mbar f_tr \${samples} 678 wavelength 1
run 0
$(print_vector c_mbar)
unfix tr
if \"\$(is_defined(variable,dt)) == 0\" then quit
variable kB equal 8.617343e-5
variable ln_wavelength equal 0
variable cycles index 16
variable switch index 3000
include $root/examples/ti.lmp"
  echo "$output" | awk -v name="$name" '
    function against(value, error) { return sprintf("%+.4f(%.0f)", value - f, 1e4 * sqrt(error ^ 2 + e ^ 2)) }
    /^RESULT/ && !seen++ { f = $2; e = $3; row = sprintf("| %s | %.5f | %.1e | %.0f%% | %d | %d |", name, f, e, 100 * $4, $5, $6); next }
    /^RESULT/ { mbar = against($2, $3) ($6 ? ", code " $6 : "") }
    /^beta F\/N =/ { ti = against($4, $6) }
    END { print row, mbar, "|", ti, "|" }'
done
