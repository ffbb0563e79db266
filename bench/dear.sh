#!/usr/bin/env bash
# The evaluations that learned potentials take for an error of 5e-4, over several seeds; and whether the error
# bars of such short jobs hold. mliap, pod and uf3 need the prebuilt host.
# Usage: dear.sh [snap|snap_pressure|mliap|pod|uf3|coverage ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
seeds=${SEEDS:-4}
snap="include $root/examples/snap_copper/snap_copper.lmp
variable T equal 1000"

# Usage: over_seeds COMMANDS COUNT KEYWORDS
over_seeds() {
  run_lammps "$1
variable seed loop $2
label next
fegen fe \${T} \${seed} wavelength 1 error 5e-4 $3
print 'RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[7]) \$(atoms)'
next seed
jump SELF next"
}

# Usage: row NAME COMMANDS [KEYWORDS]
row() {
  over_seeds "$2" "$seeds" "${3:-}"
  echo "$output" | awk -v name="$1" '/^RESULT/ { n++; list = list (n > 1 ? ", " : "") $4; sum += $4; bad += $5 != 0; atoms = $6 }
    END { printf "| %s | %d | %s | %d | %d |\n", name, atoms, list, sum / n, bad }'
}

# EAM copper is treated as if it were dear. The truth is a two-sided run after the long training.
coverage() {
  over_seeds "variable n index 3
include $root/examples/copper/copper.lmp
variable T equal 1000
fegen fe \${T} 0 wavelength 1 error 7e-5 sides 2 data hmc 240
print 'TRUTH \$(v_fe[1])'" 100 "cost 10"
  echo "$output" | awk '/^TRUTH/ { truth = $2 } /^RESULT/ && $5 == 0 {
    z = ($2 - truth) / $3; trusted++; covered += z * z < 1.96 ^ 2; sum += z; squares += z * z; cost += $4 }
    END { printf "Of 100 seeds %d are trusted, with %d evaluations on average. The 95%% intervals of %d hold the truth. z has the mean %.2f and the rms %.2f.\n",
      trusted, cost / trusted, covered, sum / trusted, sqrt(squares / trusted) }'
}

[ $# -gt 0 ] || set -- snap snap_pressure coverage
printf '%s\n' "| Potential | Atoms | Evaluations | Mean | Not trusted |" "|---|---|---|---|---|"
for part; do
  case $part in
    snap) row "SNAP copper" "$snap" ;;
    snap_pressure) seeds=1 row "SNAP copper, pressure 0" "$snap" "pressure 0" ;;
    mliap) row "$part" "variable n index 3
$(material "$part")" ;;
    pod | uf3) row "$part" "variable n index 4
$(material "$part")" ;;
    coverage) coverage ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
