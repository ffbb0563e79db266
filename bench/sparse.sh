#!/usr/bin/env bash
# The sparse prior for atoms: its cost in large cells, and its results against the dense prior's.
# Usage: bench/sparse.sh [cost|dense|limit], or bench/sparse.sh fault POTENTIAL for nickel's stacking
# fault, with the path of FeCuNi.eam.alloy (Bonny, Pasianot, Castin and Malerba, 2009).
potential=$(realpath "${2:-.}")
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

copper() { metal fcc 3.63 "0 $1 0 ${2:-$1} 0 ${3:-$1}" Cu_mishin1.eam.alloy Cu; }

# A dumbbell along x.
interstitial() {
  echo "$(copper "$1")
group one id 1
displace_atoms one move 0.3 0 0
create_atoms 1 single \$($1-0.3) 0 0
minimize 0 1e-6 2000 20000"
}

# Usage: boundary PERIODS DEPTH LAYERS
boundary() {
  printf 'variable %s index %s\n' a 3.64 periods "$1" depth "$2" layers "$3"
  echo "include $root/examples/planar_defects/copper_sigma5.lmp"
}

# Usage: solve COMMANDS TEMPERATURE SEED [keyword ...]. Sets values: beta F/N and its error, the
# evaluations, the trust code, the limit and its error, and the atoms.
solve() {
  run_lammps "$1
fegen fe $2 $3 ${*:4}
print \"RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[7]) \$(v_fe[20]) \$(v_fe[21]) \$(atoms)\""
  read -ra values < <(echo "$output" | sed -n 's/^RESULT//p')
}

cost() {
  solve "$2" "$3" 1 error 3e-4
  printf '| %s | %s | %s | %.4f ± %.4f | %s | %s | %s | %s |\n' "$1" "${values[6]}" "$3" "${values[@]:0:4}" \
    "$cpu_seconds" "$megabytes"
}

compare() {
  printf '| %s' "$1"
  for hessian in dense sparse; do
    solve "$2" "$3" 1 error 2e-4 hessian $hessian
    printf ' | %.4f ± %.4f | %s | %s' "${values[@]:0:3}" "$cpu_seconds"
  done
  echo " |"
}

# What the limit adds to the whole box's beta F, and the error of that.
compare_limits() {
  printf '| %s' "$1"
  for hessian in dense sparse; do
    solve "$2" "${3:-400}" 1 error 1e-3 limit yes hessian $hessian
    echo "${values[*]}" | awk '{ printf " | %.2f ± %.2f", $7 * ($5 - $1), $7 * sqrt($6 ^ 2 - $2 ^ 2) }'
  done
  echo " |"
}

if [ "${1:-cost}" = cost ]; then
  printf '| Copper with | Atoms | T (K) | βF/N | Evaluations | Trust | Seconds | MB |\n|---|---|---|---|---|---|---|---|\n'
  cost "an interstitial" "$(interstitial 10)" 300
  cost "an interstitial" "$(interstitial 10)" 600
  cost "two Σ5 boundaries" "$(boundary 5 9 6)" 500
  cost "an interstitial" "$(interstitial 18)" 300
fi

if [ "${1:-dense}" = dense ]; then
  printf '\n| Copper with | Dense | Evaluations | Seconds | Sparse | Evaluations | Seconds |\n|---|---|---|---|---|---|---|\n'
  compare "an interstitial, 501 atoms, 300 K" "$(interstitial 5)" 300
  compare "two Σ5 boundaries, 468 atoms, 300 K" "$(boundary 2 3 4)" 300
fi

if [ "${1:-limit}" = limit ]; then
  printf '\n| Box, in cubic cells | Dense | Sparse |\n|---|---|---|\n'
  for cells in "3 3 3" "4 4 4" "6 6 6" "3 3 9" "7 7 3"; do
    read -ra counts <<<"$cells"
    compare_limits "Copper, ${cells// / × }" "$(copper "${counts[@]}")"
  done
  compare_limits "Iron, 4 × 4 × 4" "$(metal bcc 2.87 "0 4 0 4 0 4" Fe_mm.eam.fs Fe)"
  compare_limits "Cubic mW ice, 3 × 3 × 3" "$(material ic216 | sed '$d')" 200
fi

# Eleven (111) layers have one intrinsic fault, and twelve have none.
if [ "${1:-}" = fault ]; then
  printf '| T (K) | Prior | Gibbs energy of the fault (eV) | Evaluations |\n|---|---|---|---|\n'
  for temperature in 314 665; do
    for hessian in dense sparse; do
      script=""
      for layers in 11 12; do
        script+="clear
units metal
lattice fcc 3.52 orient x 1 1 2 orient y -1 1 0 orient z -1 -1 1
region box block 0 \$(3.52*sqrt(6)*3) 0 \$(3.52*sqrt(2)*5) -0.5 \$(3.52*$layers/sqrt(3)-0.5) units box
create_box 1 box
create_atoms 1 box
pair_style eam/alloy
pair_coeff * * $potential Ni
fegen f$layers $temperature $layers pressure 0 aniso error 1e-4 hessian $hessian
"
      done
      run_lammps "$script
print \"RESULT | $temperature | $hessian | \$(1320*(v_f11[8]-v_f12[8]):%.3f) +- \$(1320*sqrt(v_f11[9]^2+v_f12[9]^2):%.3f) | \$(v_f11[6]+v_f12[6]) |\""
      echo "$output" | sed -n 's/+-/±/; s/^RESULT //p'
    done
  done
fi
