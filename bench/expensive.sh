#!/usr/bin/env bash
# The evaluations that learned potentials take for an error of 5e-4, over several seeds.
# mliap, pod and uf3 need the prebuilt host.
# Usage: expensive.sh [snap|snap_pressure|mliap|pod|uf3 ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
seeds=${SEEDS:-4}
snap="include $root/examples/snap_copper/snap_copper.lmp
variable T equal 1000"

# Usage: row NAME COMMANDS [KEYWORDS]
row() {
  run_lammps "$2
variable seed loop $seeds
label next
fegen fe \${T} \${seed} wavelength 1 error 5e-4 ${3:-}
print 'RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[7]) \$(atoms)'
next seed
jump SELF next"
  echo "$output" | awk -v name="$1" '/^RESULT/ { n++; list = list (n > 1 ? ", " : "") $4; sum += $4; bad += $5 != 0; atoms = $6 }
    END { printf "| %s | %d | %s | %d | %d |\n", name, atoms, list, sum / n, bad }'
}

[ $# -gt 0 ] || set -- snap snap_pressure
printf '%s\n' "| Potential | Atoms | Evaluations | Mean | Not trusted |" "|---|---|---|---|---|"
for part; do
  case $part in
    snap) row "SNAP copper" "$snap" ;;
    snap_pressure) seeds=1 row "SNAP copper, pressure 0" "$snap" "pressure 0" ;;
    mliap) row "$part" "variable n index 3
$(material "$part")" ;;
    pod | uf3) row "$part" "variable n index 4
$(material "$part")" ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
