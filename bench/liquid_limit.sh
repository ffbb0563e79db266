#!/usr/bin/env bash
# 'limit yes' on 24 states of the Lennard-Jones fluid, cut and shifted at 2.5, against the equation of
# state of Thol, Rutkai, Span, Vrabec and Lustig, Int. J. Thermophys. 36, 25 (2015). That is itself off
# by a few 1e-3 in the dense fluid, so it is corrected by integrating its differences from dynamics.
# Usage: bench/liquid_limit.sh. It takes about 20 minutes on one thread. SEED changes FEGEN's seed.
# SERIES may name a folder, by its absolute path, in which the dynamics' results are kept and reused.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1
shopt -s inherit_errexit

# Usage: equation_of_state T DENSITY. Prints the excess beta F/N, the excess beta P / density, U/N and
# S(0). Each row is a term
# n tau^t delta^d exp(-delta^l - eta (delta - epsilon)^2 - beta (tau - gamma)^2), without delta^l if l is 0.
equation_of_state() {
  awk -v temperature="$1" -v density="$2" '
    function excess(beta, rho,    i, t, tau, delta, sum) {
      tau = 1.086 * beta; delta = rho / 0.319
      for (i = 1; i <= NR; i++) {
        split(terms[i], t)
        sum += t[1] * tau ^ t[2] * delta ^ t[3] * exp(-(t[4] ? delta ^ t[4] : 0) - t[5] * (delta - t[8]) ^ 2 - t[6] * (tau - t[7]) ^ 2)
      }
      return sum
    }
    { terms[NR] = $0 }
    END {
      b = 1 / temperature; h = 1e-4; here = excess(b, density)
      denser = excess(b, density * (1 + h)); thinner = excess(b, density * (1 - h)); z = (denser - thinner) / (2 * h)
      printf "%.6f %.6f %.6f %.6f\n", here, z, (excess(b + h, density) - excess(b - h, density)) / (2 * h),
        1 / (1 + 2 * z + (denser - 2 * here + thinner) / h ^ 2)
    }' <<TERMS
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

# Usage: fluid DENSITY CELLS
fluid() {
  echo "lattice fcc $1
region box block 0 1 0 1 0 1
create_box 1 box
create_atoms 1 box
mass 1 1
replicate ${2//,/ }
pair_style lj/cut 2.5
pair_coeff 1 1 1 1
pair_modify shift yes"
}

readonly dynamics_atoms=2048

# Usage: differences T DENSITY. Prints what dynamics have more than the equation of beta P / density and
# of U/N, each with its error. The GJF thermostat keeps the timestep's bias small.
differences() {
  local kept=${SERIES:-.}/fluid_$1_$2
  if [ ! -e "$kept" ]; then
    run_lammps "suffix opt
$(fluid "$2" 8,8,8)
neigh_modify every 1 delay 0 check yes
timestep \$(0.005/sqrt($1+0.5))
velocity all create 10 1
fix md all nve
run 1000 post no
unfix md
fix bath all langevin $1 $1 0.2 1 zero yes gjf vhalf
fix md all nve
run 3000 post no
compute virial all pressure NULL virial
variable z equal c_virial/($1*$2)
variable u equal c_thermo_pe/atoms
fix mean all ave/time 5 400 2000 v_z v_u file blocks.txt
run 40000 post no"
    awk '!/^#/ { n++; for (k = 2; k <= 3; k++) { sum[k] += $k; squares[k] += $k ^ 2 } } END {
      for (k = 2; k <= 3; k++) printf "%.6f %.6f ", sum[k] / n, sqrt((squares[k] - sum[k] ^ 2 / n) / (n * (n - 1)))
    }' blocks.txt >"$kept"
  fi
  echo "$(cat "$kept") $(equation_of_state "$1" "$2")" | awk '{ print $1 - $6, $2, $3 - $7, $4 }'
}

# The trapezoidal rule over rows of a position, a value and its error. Prints the integral and its error.
integrate() {
  awk '{ x[NR] = $1; value[NR] = $2; error[NR] = $3 } END {
    for (i = 1; i <= NR; i++) {
      weight = (x[i < NR ? i + 1 : i] - x[i > 1 ? i - 1 : i]) / 2
      sum += weight * value[i]; variance += (weight * error[i]) ^ 2
    }
    print sum, sqrt(variance)
  }'
}

# Usage: correction DENSITY T... Along T = 2 from the ideal gas to this density, and then through these temperatures.
correction() {
  local tenth temperature
  {
    for tenth in $(seq "${1#0.}"); do
      differences 2 "0.$tenth" | awk -v rho="0.$tenth" '{ if (rho == 0.1) print 0, $1 / rho, $2 / rho; print rho, $1 / rho, $2 / rho }'
    done | integrate
    for temperature in 2 "${@:2}"; do
      differences "$temperature" "$1" | awk -v temperature="$temperature" '{ print 1 / temperature, $3, $4 }'
    done | integrate
  } | awk '{ sum += $1; variance += $2 ^ 2 } END { print sum, sqrt(variance) }'
}

# Usage: row T DENSITY CELLS "CORRECTION ITS_ERROR"
row() {
  run_lammps "$(fluid "$2" "$3")
fegen fe $1 ${SEED:-1} phase liquid limit yes error 1.5e-3
print \"RESULT \$(atoms) \$(v_fe[20]) \$(v_fe[21]) \$(v_fe[7])\""
  echo "$(echo "$output" | sed -n 's/^RESULT //p') $(equation_of_state "$1" "$2") $4" |
    awk -v temperature="$1" -v density="$2" -v cells="${3//,/ × }" -v atoms=$dynamics_atoms '{
      printf "| %s | %s | %s | %d | ", temperature, density, cells, $1
      if ($4 != 0) { printf "code %d | | | |\n", $4; exit }
      # The dynamics are those of a closed box, which lacks the wave k = 0.
      difference = $2 - (log(density) - 1 + $5); correction = $9 - log($8) / (2 * atoms)
      printf "%+.1e | %.1e | %+.1e ± %.0e | %+.1f |\n", difference, $3, correction, $10, (difference - correction) / sqrt($3 ^ 2 + $10 ^ 2)
    }'
}

# Usage: isochore DENSITY T:CELLS... The temperatures lead away from 2.
isochore() {
  local state corrected path=()
  for state in "${@:2}"; do
    path+=("${state%:*}")
    corrected=$(correction "$1" "${path[@]}")
    row "${state%:*}" "$1" "${state#*:}" "$corrected"
  done
}

echo "| T | Density | Cells | Atoms | Entry 20 − equation | Entry 21 | Dynamics − equation | Off by (σ) |"
echo "|---|---|---|---|---|---|---|---|"
{
  isochore 0.1 2:3,3,3 1.2:3,3,3
  isochore 0.3 2:2,2,6 1.4:3,3,3
  isochore 0.5 2:5,5,2
  isochore 0.6 3:2,2,2 5:3,3,3
  isochore 0.6 1.4:4,4,4 1.05:3,3,3
  isochore 0.7 2:3,3,4 1.3:5,5,2 0.9:4,4,4
  isochore 0.8 1.4:2,2,3 1:5,5,5 0.7:4,4,4
  isochore 0.9 2:3,3,4 3:2,2,6 5:3,3,3
  isochore 0.9 1.4:4,4,3 1:3,3,3
  # A dilute gas, where the equation needs no correction; two phases; the critical point, and near it.
  row 0.8 0.01 3,3,3 "0 0"
  row 1 0.45 3,3,3 "0 0"
  row 1.086 0.319 3,3,3 "0 0"
  row 1.15 0.32 4,4,4 "0 0"
} | tee rows.txt
summarise_coverage 9 rows.txt
