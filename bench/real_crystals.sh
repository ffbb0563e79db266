#!/usr/bin/env bash
# The fegen command on snapshots, alloys, defects, and hot and large crystals, with no keyword but the
# error. Usage: bench/real_crystals.sh [snapshots|alloys|defects|hot|cell|budget ...]. All of them take
# about half an hour on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: copper CONSTANT CELLS
copper() { metal fcc "$1" "0 $2 0 $2 0 $2" Cu_mishin1.eam.alloy Cu; }
alloy() { printf 'variable n index %s\ninclude %s' "$1" "$root/examples/alloy/copper_nickel.lmp"; }

# Usage: measure NAME COMMANDS TEMPERATURE ERROR [keyword ...]
measure() {
  run_lammps "$2
fegen fe $3 12345 error $4 wavelength 1 ${*:5}
print \"RESULT \$(atoms) \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[7])\""
  echo "$output" | awk -v name="$1, $3 K" -v cost="${cpu_seconds%.*} | $megabytes" '
    /free energy by/ { method = /integration/ ? "TI" : /bidirectional/ ? "BAR" : "FEP" }
    /^RESULT/ { printf "| %s | %d | %.5f | %.1e | %s | %d | %d | %s |\n", name, $2, $3, $4, method, $5, $6, cost }'
}

snapshots() {
  for cells in 5 8; do
    run_lammps "$(copper 3.66 $cells)
velocity all create 1600 1 mom yes
timestep 0.004
fix md all npt temp 800 800 0.1 iso 0 0 1
run 1500
write_restart snapshot.restart
print \"RESULT \$(lx/$cells:%.12f)\""
    constant=$(echo "$output" | awk '/^RESULT/ { print $2 }')
    measure "Cu snapshot" "read_restart snapshot.restart
pair_style eam/alloy
pair_coeff * * Cu_mishin1.eam.alloy Cu" 800 3e-4
    measure "Cu on its sites" "$(copper "$constant" $cells)" 800 3e-4
  done
}

alloys() {
  measure "Random CuNi" "$(alloy 5)" 1200 3e-4
  measure "Random CuNi" "$(alloy 10)" 1200 3e-4
  local labelled
  labelled="$(alloy 5)
pair_coeff * * CuNi.eam.alloy Ni Ni"
  measure "Ni with two labels" "$labelled" 1200 3e-4
  measure "Ni with one label" "$labelled
set type 2 type 1" 1200 3e-4
}

defects() {
  measure "Cu vacancy" "$(copper 3.68 3)
group gone id 1
delete_atoms group gone" 1000 1e-3
  measure "Cu interstitial" "$(copper 3.63 3)
create_atoms 1 single 1.5 1.5 1.5
displace_atoms all random 0.02 0.02 0.02 1 units box
minimize 0 1e-8 2000 20000" 300 1e-3
}

hot() {
  measure "bcc Zr" "include $root/examples/zirconium_phases/bcc.lmp" 1400 3e-4
  measure "bcc Zr" "include $root/examples/zirconium_phases/bcc.lmp" 1600 1e-3
  for cells in 10 14; do measure Cu "$(copper 3.705 $cells)" 1300 3e-4; done
}

cell() { measure "Cu at zero pressure, from 2% off" "$(copper 3.63 10)" 1300 3e-4 pressure 0; }

budget() {
  run_lammps "$(copper 3.705 4)
fegen fe 1300 12345 error 1e-4
$(print_vector v_fe)
variable seed loop 100
label again
fegen fe 1300 \${seed} budget 700
$(print_vector v_fe)
next seed
jump SELF again"
  echo "$output" | awk '/^RESULT/ && !seen++ { f = $2; e = $3; next }
    /^RESULT/ && $6 == 0 { trusted++; errors += $3; spent += $5; off = ($2 - f) / sqrt($3 ^ 2 + e ^ 2); held += off ^ 2 < 1.96 ^ 2; far += off ^ 2 > 9 }
    END { printf "\nCu, 256 atoms, 1300 K, budget 700: %d of 100 seeds trusted, with a mean error of %.1e from %.0f evaluations; " \
      "%d of their 95%% intervals hold, and %d are beyond 3 errors\n", trusted, errors / trusted, spent / trusted, held, far }'
}

[ $# -gt 0 ] || set -- snapshots alloys defects hot cell budget
echo "| Crystal | Atoms | βF/N at Λ = 1 | Error | Estimator | Evaluations | Trust | Core seconds | MB |"
echo "|---|---|---|---|---|---|---|---|---|"
for part in "$@"; do
  case $part in
    snapshots | alloys | defects | hot | cell | budget) $part ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
