#!/usr/bin/env bash
# Quantum nuclei against LAMMPS's fix pimd/langevin: the energy, the pressure, and the cost of an
# error of 5e-4. That fix takes one MPI rank for each bead, however few cores there are.
# STEPS changes the length of its runs.
# Usage: bench/quantum.sh [neon|diamond ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1 OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none

steps=${STEPS:-6000} blocks=20 wanted=5e-4
# Gauss's rule for the integral over u, the true mass divided by the simulated one.
nodes=(0.1127017 0.5 0.8872983) weights=(0.2777778 0.4444444 0.2777778)

# Usage: plain BEADS U. Prints the means and the errors of E/N, the pressure and K/NkT, where K is
# the centroid-virial kinetic energy. Heavier atoms get a longer timestep.
plain() {
  rm -f blocks.*
  lammps_flags=(-partition "$1x1" -pscreen none -plog none)
  run_lammps "variable bead uloop $1
atom_modify map yes
$crystal
mass 1 \$($mass/$2)
timestep \$($timestep/sqrt($2))
velocity all create \$(v_T*$1) \${bead}
fix pi all pimd/langevin integrator baoab temp \${T} thermostat PILE_L 1234 tau \$(50*dt) fixcom no
run 500
reset_timestep 0
variable e equal (f_pi[3]+f_pi[7])/atoms
variable k equal f_pi[7]/atoms/(8.617343e-5*v_T)
fix out all ave/time 1 $((steps / blocks)) $((steps / blocks)) v_e f_pi[10] v_k file blocks.\${bead} format \" %.12g\"
run $steps" mpirun -np "$1"
  lammps_flags=()
  awk -v beads="$1" '!/^#/ { for (k = 2; k <= 4; k++) block[$1, k] += $k / beads; seen[$1] }
    END {
      for (k = 2; k <= 4; k++) {
        n = sum = squares = 0
        for (step in seen) { n++; sum += block[step, k] }
        for (step in seen) squares += (block[step, k] - sum / n) ^ 2
        printf "%.10g %.3g ", sum / n, sqrt(squares / (n * (n - 1)))
      }
      print ""
    }' blocks.*
}

[ $# -gt 0 ] || set -- neon diamond
for name; do
  case $name in
    neon) crystal=$(material short_neon) mass=20.18 timestep=0.008 ;;
    diamond) crystal="variable T index 300
include $root/examples/diamond/diamond.lmp" mass=12.011 timestep=0.0004 ;;
    *) echo "unknown crystal '$name'" >&2 && exit 2 ;;
  esac
  run_lammps "$crystal
fegen fe \${T} 12345 nuclei quantum
print \"RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[10]) \$(v_fe[11]) \$(v_fe[14]) \$(v_fe[15])\""
  read -r _ value error evaluations averages < <(echo "$output" | grep ^RESULT)
  printf '\n%s: beta F/N = %.5f +- %.1e from %s evaluations in %s s\n' "$name" "$value" "$error" "$evaluations" "$cpu_seconds"

  printf '\n| Method | E/N, eV | Error | Pressure, bar | Error |\n|---|---|---|---|---|\n'
  few=$(plain 16 1) many=$(plain 32 1)
  # What the beads leave falls as their square.
  echo "$few $many $averages" | awk '
    function row(name, e, de, p, dp) { printf "| %s | %.6f | %.1e | %.1f | %.1f |\n", name, e, de, p, dp }
    function limit(k) { return (4 * $(k + 6) - $k) / 3 }
    function limit_error(k) { return sqrt(16 * $(k + 6) ^ 2 + $k ^ 2) / 3 }
    { row("16 beads", $1, $2, $3, $4); row("32 beads", $7, $8, $9, $10)
      row("Extrapolated", limit(1), limit_error(2), limit(3), limit_error(4)); row("FEGEN", $13, $14, $15, $16) }'

  # beta F/N is the classical value, which is not charged, plus the integral of (K/NkT - 3/2) / u.
  # The steps are shared in the best way among the nodes, and between 16 and 32 beads.
  for i in 0 1 2; do
    echo "${nodes[i]} ${weights[i]} $(plain 16 "${nodes[i]}")"
  done | awk -v steps="$steps" -v wanted=$wanted -v own="$evaluations" '
    { spread += $2 * $8 / $1 * sqrt(steps) }
    END {
      cost = (spread * (4 * sqrt(32) + sqrt(16)) / 3 / wanted) ^ 2
      printf "\nPlain path-integral integration needs %.1e evaluations, which is %.0f times as many.\n", cost, cost / own
    }'
done
