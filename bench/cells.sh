#!/usr/bin/env bash
# The cell search against dynamics at constant pressure, from starts that are 3% off in each length.
# About ten minutes on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Writes blocks.txt: the box, averaged over each of 20 blocks. The barostat starts from the given cell.
run_dynamics() {
  run_lammps "$crystal
neighbor 1.0 bin
velocity all create \$(2*v_T) 1 mom yes
timestep 0.002
fix bath all langevin \${T} \${T} 0.2 1 zero yes
fix md all nph $coupling $pressure $pressure 1 pchain 0 flip no
run 6000
reset_timestep 0
$(for edge in lx ly lz xy xz yz; do echo "variable $edge equal $edge"; done)
fix blocks all ave/time 4 500 2000 v_lx v_ly v_lz v_xy v_xz v_yz file blocks.txt format ' %.10g'
run 40000"
}

# The largest difference from the dynamics, over the edges and tilts, with the error of the dynamics.
compare() {
  echo "$output" | awk '/^RESULT/ { $1 = ""; print "0" $0 }' | cat - blocks.txt | awk '
    NR == 1 { for (k = 2; k <= 7; k++) found[k] = $k; evaluations = $8; trust = $9; next }
    !/^#/ { n++; for (k = 2; k <= 7; k++) { sum[k] += $k; squares[k] += $k ^ 2 } }
    END {
      for (k = 2; k <= 7; k++) {
        size = found[k <= 4 ? k : 2]; off = (found[k] - sum[k] / n) / size
        if (off ^ 2 < worst ^ 2) continue
        worst = off; error = sqrt((squares[k] - sum[k] ^ 2 / n) / (n * (n - 1))) / size
      }
      printf " %+.2f%% (%.2f) | %d | %d |", 100 * worst, 100 * error, evaluations, trust
    }'
}

echo "| Crystal | GPa | From +3, -3, +3% | Evaluations | Trust | From -3, +3, -3% | Evaluations | Trust | From +3% | Evaluations | Trust |"
echo "|---|---|---|---|---|---|---|---|---|---|---|"
for name in "fcc Cu" "bcc Fe" "hcp Zr" "triclinic Ni3Al"; do
  coupling=aniso
  case $name in
    fcc*) crystal=$(metal fcc 3.66 "0 3 0 3 0 3" Cu_mishin1.eam.alloy Cu) temperature=800 ;;
    bcc*) crystal=$(metal bcc 2.87 "0 4 0 4 0 4" Fe_mm.eam.fs Fe) temperature=800 ;;
    hcp*) crystal=$(metal hcp 3.23 "0 4 0 3 0 3" Zr_mm.eam.fs Zr) temperature=600 ;;
    *) crystal="include $root/bench/materials/triclinic.lmp" temperature=600 coupling=tri ;;
  esac
  crystal+="
variable T equal $temperature"
  for pressure in 0 100000; do
    run_dynamics
    printf '| %s | %d |' "$name" $((pressure / 10000))
    for start in "1.03 0.97 1.03" "0.97 1.03 0.97" "1.03 1.03 1.03"; do
      read -r x y z <<<"$start"
      run_lammps "$crystal
change_box all x scale $x y scale $y z scale $z remap
fegen fe \${T} 12345 pressure $pressure $coupling error 1e-3
print \"RESULT \$(lx) \$(ly) \$(lz) \$(xy) \$(xz) \$(yz) \$(v_fe[6]) \$(v_fe[7])\""
      compare
    done
    echo
  done
done
