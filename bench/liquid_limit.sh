#!/usr/bin/env bash
# 'limit yes' on 24 states of two fluids, against their equations of state.
# Usage: bench/liquid_limit.sh. Each of the SEEDS takes about two minutes on one thread, and the first five.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: thol_excess T DENSITY. The excess beta F/N of the Lennard-Jones fluid, cut and shifted at 2.5, by
# Thol, Rutkai, Span, Vrabec and Lustig, Int. J. Thermophys. 36, 25 (2015). Each row is a term
# n tau^t delta^d exp(-delta^l - eta (delta - epsilon)^2 - beta (tau - gamma)^2), without delta^l if l is 0.
thol_excess() {
  awk -v temperature="$1" -v density="$2" '
    BEGIN { tau = 1.086 / temperature; delta = density / 0.319 }
    { sum += $1 * tau ^ $2 * delta ^ $3 * exp(-($4 ? delta ^ $4 : 0) - $5 * (delta - $8) ^ 2 - $6 * (tau - $7) ^ 2) }
    END { printf "%.5f\n", sum }' <<TERMS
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

# Usage: limit_of T DENSITY CELLS FORCE_FIELD SEED ERROR. The box has so many fcc cells. Prints the atoms,
# the limit's excess beta F/N, its error and the trust code.
limit_of() {
  run_lammps "lattice fcc $2
region box block 0 1 0 1 0 1
create_box 1 box
create_atoms 1 box
mass 1 1
replicate ${3//,/ }
$4
fegen fe $1 $5 phase liquid limit yes error $6
print \"RESULT \$(atoms) \$(v_fe[20]-ln($2)+1) \$(v_fe[21]) \$(v_fe[7])\""
  echo "$output" | sed -n 's/^RESULT //p'
}

# Usage: row NAME T DENSITY CELLS FORCE_FIELD EXCESS [LARGE_BOX]. The last is what limit_of prints.
row() {
  limit_of "$2" "$3" "$4" "$5" "$seed" 1.5e-3 | awk -v name="$1" -v cells="${4//,/ × }" -v excess="$6" -v large="${7:-}" '{
    printf "| %s | %s | %d | %.4f | ", name, cells, $1, excess
    if ($4 != 0) { printf "code %d | | | | |\n", $4; exit }
    printf "%+.1e | %.1e | %+.1f | ", $2 - excess, $3, ($2 - excess) / $3
    if (split(large, other) == 0) print "| |"
    else printf "%+.1e | %+.1f |\n", other[2] - excess, ($2 - other[2]) / sqrt($3 ^ 2 + other[3] ^ 2)
  }'
}

# Usage: lennard_jones T DENSITY CELLS
lennard_jones() {
  row "Lennard-Jones, T = $1, density $2" "$1" "$2" "$3" "pair_style lj/cut 2.5
pair_coeff 1 1 1 1
pair_modify shift yes" "$(thol_excess "$1" "$2")"
}

# Usage: uhlenbeck_ford P X CELLS EXCESS. The pair energy is -P ln(1 - exp(-r^2)), and X is pi^1.5 / 2 times
# the density. The values are those of Paula Leite, Freitas, Azevedo and de Koning (2016), as calphy tabulates them.
uhlenbeck_ford() {
  awk -v p="$1" 'BEGIN {
    print "UF\nN 4000\n"
    for (i = 1; i <= 4000; i++) { r = i / 1000; e = exp(-r ^ 2); printf "%d %g %.12g %.12g\n", i, r, -p * log(1 - e), 2 * p * r * e / (1 - e) }
  }' >uf.table
  local density force_field="pair_style table spline 100000
pair_coeff 1 1 uf.table UF"
  density=$(awk -v x="$2" 'BEGIN { printf "%.9f", 2 * x / atan2(0, -1) ^ 1.5 }')
  # The published values are themselves off by about 1e-3, so a large box is a second reference.
  [ -e "large_$1_$2" ] || limit_of 1 "$density" 6,6,6 "$force_field" 12345 5e-4 >"large_$1_$2"
  row "Uhlenbeck–Ford, p = $1, x = $2" 1 "$density" "$3" "$force_field" "$4" "$(cat "large_$1_$2")"
}

echo "| Fluid | Cells | Atoms | Excess βF/N of the equation | Entry 20 − equation | Entry 21 | Off by (σ) | Large box − equation | Off that by (σ) |"
echo "|---|---|---|---|---|---|---|---|---|"
for seed in ${SEEDS:-1 2 3}; do
  # Above a density of 0.6, Thol's equation differs from dynamics by several 1e-3, and so tests nothing.
  lennard_jones 0.8 0.01 3,3,3
  lennard_jones 1 0.05 3,3,3
  lennard_jones 1.2 0.1 3,3,3
  lennard_jones 2 0.2 3,3,3
  lennard_jones 1.4 0.3 3,3,3
  lennard_jones 5 0.4 3,3,3
  lennard_jones 1.5 0.5 2,2,6
  lennard_jones 1.2 0.55 4,4,4
  lennard_jones 3 0.6 2,2,2
  # Two phases, the critical point, and a state just above it.
  lennard_jones 1 0.45 3,3,3
  lennard_jones 1.086 0.319 3,3,3
  lennard_jones 1.15 0.32 4,4,4
  uhlenbeck_ford 1 0.5 3,3,3 0.526854
  uhlenbeck_ford 25 0.05 2,2,2 0.315610
  uhlenbeck_ford 25 0.2 2,2,6 1.610009
  uhlenbeck_ford 25 0.6 4,4,4 7.985157
  uhlenbeck_ford 50 0.1 5,5,2 0.917827
  uhlenbeck_ford 50 0.3 3,3,3 4.293207
  uhlenbeck_ford 50 0.5 5,5,5 10.157574
  uhlenbeck_ford 75 0.2 2,2,3 2.831417
  uhlenbeck_ford 75 0.4 3,3,4 9.231679
  uhlenbeck_ford 100 0.15 3,3,3 2.104371
  uhlenbeck_ford 100 0.25 4,4,3 4.766450
  uhlenbeck_ford 100 0.35 4,4,4 8.811189
done | tee rows.txt
echo "Against the equations: $(summarise_coverage 8 rows.txt)"
grep Uhlenbeck rows.txt >with_large_box.txt
echo "Against the large boxes: $(summarise_coverage 10 with_large_box.txt)"
