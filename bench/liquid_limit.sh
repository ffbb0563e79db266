#!/usr/bin/env bash
# 'limit yes' on 22 states of the Lennard-Jones fluid, cut and shifted at 2.5, against the equation of
# state of Thol, Rutkai, Span, Vrabec and Lustig, Int. J. Thermophys. 36, 25 (2015).
# Usage: bench/liquid_limit.sh. It takes about ten minutes on one thread. SEED changes the seed.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: equation_of_state T DENSITY. Prints beta F/N at a wavelength of 1. Each row is a term
# n tau^t delta^d exp(-delta^l - eta (delta - epsilon)^2 - beta (tau - gamma)^2), without delta^l if l is 0.
equation_of_state() {
  awk -v temperature="$1" -v density="$2" '
    BEGIN { tau = 1.086 / temperature; delta = density / 0.319 }
    { sum += $1 * tau ^ $2 * delta ^ $3 * exp(-($4 ? delta ^ $4 : 0) - $5 * (delta - $8) ^ 2 - $6 * (tau - $7) ^ 2) }
    END { printf "%.5f\n", log(density) - 1 + sum }' <<TERMS
0.0156060840 1 4
1.7917527 0.304 1
-1.9613228 0.583 1
1.3045604 0.662 2
-1.8117673 0.870 2
0.15483997 0.870 3
-0.47510982 1.286 1 1
-0.58422807 1.96 1 2
-0.50607364 2.4 3 2
0.11639644 1.7 2 1
-0.20092412 3 2 2
-0.094885204 1.25 5 1
0.0094333106 3.6 1 0 4.7 20 1 0.55
0.30444628 2.08 1 0 1.92 0.77 0.5 0.7
-0.0010820946 5.24 2 0 2.7 0.5 0.8 2
-0.099693391 0.96 3 0 1.49 0.8 1.5 1.14
0.0091193522 1.36 3 0 0.65 0.4 0.7 1.2
0.12970543 1.655 2 0 1.73 0.43 1.6 1.31
0.02303603 0.9 1 0 3.7 8 1.3 1.14
-0.082671073 0.86 2 0 1.9 3.3 0.6 0.53
-2.2497821 3.95 3 0 13.2 114 1.3 0.96
TERMS
}

# The temperature, the density and the box in fcc cells: gases, liquids, and states near the
# critical point (1.086, 0.319) and within the two-phase region.
states="0.8 0.01 3,3,3
1.0 0.05 3,3,3
1.0 0.45 3,3,3
1.086 0.319 3,3,3
1.15 0.32 4,4,4
1.2 0.1 3,3,3
1.2 0.55 4,4,4
1.4 0.3 3,3,3
1.0 0.62 3,3,3
0.9 0.7 4,4,4
0.7 0.8 4,4,4
0.75 0.85 3,3,3
1.0 0.8 2,2,3
1.0 0.8 5,5,5
1.0 0.9 3,3,3
1.5 0.5 2,2,6
1.5 0.7 5,5,2
2.0 0.2 3,3,3
2.0 0.95 3,3,4
3.0 0.6 2,2,2
5.0 0.4 3,3,3
5.0 1.0 3,3,3"

echo "| T | Density | Cells | Atoms | Equation | Entry 20 − that | Entry 21 | Off by (σ) | Evaluations | Trust | Seconds |"
echo "|---|---|---|---|---|---|---|---|---|---|---|"
while read -r temperature density box; do
  run_lammps "lattice fcc $density
region box block 0 1 0 1 0 1
create_box 1 box
create_atoms 1 box
mass 1 1
replicate ${box//,/ }
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
pair_modify shift yes
fegen fe $temperature ${SEED:-1} phase liquid limit yes error 1.5e-3
print \"RESULT \$(atoms) \$(v_fe[20]) \$(v_fe[21]) \$(v_fe[6]) \$(v_fe[7])\"" </dev/null
  echo "$output" | awk -v state="$temperature | $density | ${box//,/ × }" -v seconds="$seconds" \
    -v truth="$(equation_of_state "$temperature" "$density")" '/^RESULT/ {
    printf "| %s | %d | %.4f | ", state, $2, truth
    if ($3 ~ /nan/ || $6 != 0) printf "declined | | "
    else printf "%+.1e | %.1e | %+.1f ", $3 - truth, $4, ($3 - truth) / $4
    printf "| %d | %d | %s |\n", $5, $6, seconds
  }'
done <<<"$states" | tee rows.txt
summarise_coverage 9 rows.txt
