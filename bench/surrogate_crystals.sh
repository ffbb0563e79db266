#!/usr/bin/env bash
# Hot crystals with an expensive force field: the evaluations with a surrogate potential and without,
# and whether the surrogate's error bars hold. The truth is a long job without a surrogate.
# Usage: surrogate_crystals.sh [zirconium|copper|alloy|salt ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: row NAME COMMANDS T SEEDS TRUTHS_ERROR
row() {
  # shellcheck disable=SC2016  # for LAMMPS
  local entries='$(v_fe[1]) $(v_fe[2]) $(v_fe[6]) $(v_fe[7]) $(v_fe[10]) $(v_fe[11]) $(v_fe[16]) $(v_fe[17])'
  run_lammps "$2
fegen fe $3 1000 error $5 surrogate no
print 'TRUTH $entries'
fegen fe $3 1001 error 3e-4 cost 100 surrogate no
print 'PLAIN $entries'
variable seed loop ${SEEDS:-$4}
label next
fegen fe $3 \${seed} error 3e-4 cost 100
print 'RESULT $entries'
next seed
jump SELF next"
  echo "$output" | awk -v name="$1" '
    function off(column) { return ($column - truth[column]) / sqrt($(column + 1) ^ 2 + truth[column + 1] ^ 2) }
    /^TRUTH/ { split($0, truth) }
    /^PLAIN/ { plain = $4 }
    /^RESULT/ { seeds++; if ($5 != 0) next; n++; cost += $4; mean += $2; held += off(2) ^ 2 <= 1.96 ^ 2; f += off(2) ^ 2; e += off(6) ^ 2; u += off(8) ^ 2 }
    END { printf "| %s | %d | %d | %d of %d | %d | %.5f +- %.5f | %.5f | %.2f, %.2f, %.2f |\n", name, plain, cost / n, n, seeds, held,
      truth[2], truth[3], mean / n, sqrt(f / n), sqrt(e / n), sqrt(u / n) }'
}

[ $# -gt 0 ] || set -- zirconium copper alloy salt
printf '%s\n' "| Crystal | Evaluations, \`surrogate no\` | Evaluations | Trusted | 95% intervals that hold | Truth | Mean | rms of F, E and msd, in errors |" \
  "|---|---|---|---|---|---|---|---|"
for part; do
  case $part in
    zirconium) row "bcc Zr, 250 atoms, 1400 K" "include $root/examples/zirconium_phases/bcc.lmp" 1400 10 1e-4 ;;
    copper) row "Cu, 108 atoms, 1300 K" "$(metal fcc 3.70 "0 3 0 3 0 3" Cu_mishin1.eam.alloy Cu)" 1300 60 5e-5 ;;
    alloy) row "Random bcc VFe, 128 atoms, 800 K" "$(metal bcc 2.95 "0 4 0 4 0 4" VFe_mm.eam.fs 'V Fe' | sed 's/create_box 1/create_box 2/')
set type 1 type/ratio 2 0.5 7" 800 20 1e-4 ;;
    salt) row "NaCl, 1000 K" "$(material sodium_chloride)" 1000 10 1e-4 ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
