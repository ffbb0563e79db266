#!/usr/bin/env bash
# Whether the error bars of short jobs hold, with importance resampling and without, over many seeds.
# The truth is a bidirectional run after the long training.
# Usage: resampling.sh [fcc108|copper|plain_copper|silicon_carbide|snap ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1
copper="$(material copper)
variable T equal 1000"

# Usage: row NAME COMMANDS SEEDS KEYWORDS TRUTH_ERROR
row() {
  run_lammps "$2
fegen fe \${T} 0 wavelength 1 error $5 sides 2 data hmc 240
print 'TRUTH \$(v_fe[1]) \$(v_fe[2])'
variable seed loop ${SEEDS:-$3}
label next
fegen fe \${T} \${seed} wavelength 1 $4
print 'RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[7])'
next seed
jump SELF next"
  echo "$output" | awk -v name="$1" -v keywords="$4" '/^TRUTH/ { truth = $2; truth_error = $3 } /resampled   = from/ { resampled++ }
    /^RESULT/ { seeds++ } /^RESULT/ && $5 == 0 {
      z = ($2 - truth) / sqrt($3 ^ 2 + truth_error ^ 2); trusted++; held += z * z < 1.96 ^ 2; squares += z * z
      off += $2 - truth; variances += $3 ^ 2; cost += $4 }
    END { printf "| %s | `%s` | %d | %d | %d | %d | %d | %.2f | %+.1e | %.1e |\n", name, keywords, cost / trusted, seeds, resampled, trusted, held,
      sqrt(squares / trusted), off / trusted, sqrt(variances / trusted ^ 2 + truth_error ^ 2) }'
}

[ $# -gt 0 ] || set -- fcc108 copper plain_copper silicon_carbide
printf '%s\n' "| Crystal | Keywords | Evaluations | Seeds | Resampled | Trusted | 95% intervals that hold | rms, in errors | Mean − truth | Its error |" \
  "|---|---|---|---|---|---|---|---|---|---|"
for part; do
  case $part in
    fcc108) row "$part" "$(material "$part")" 100 "error 2e-4" 4e-5 ;;
    copper) row copper "$copper" 100 "error 5e-4 cost 100" 5e-5 ;;
    plain_copper) row copper "$copper" 100 "error 5e-4 cost 10 sieve no" 5e-5 ;;
    silicon_carbide) row "$part" "$(material "$part")" 100 "error 5e-4 cost 100" 7e-5 ;;
    snap) row "$part" "include $root/examples/snap_copper/snap_copper.lmp
variable T equal 1000" 24 "error 5e-4" 1.6e-4 ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
