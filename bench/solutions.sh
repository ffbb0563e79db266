#!/usr/bin/env bash
# Solid solutions in equilibrium: their cost, and the chemical potential and the short-range order
# against LAMMPS's semi-grand Monte Carlo.
# Usage: bench/solutions.sh [starts|monte_carlo]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: copper_nickel CELLS. Equal masses leave the momenta out of the chemical potentials.
copper_nickel() {
  printf 'variable n index %s\ninclude %s\nmass * 60\n' "$1" "$root/examples/alloy/copper_nickel.lmp"
}

# Usage: solve COMMANDS SEED. Sets values: beta F/N, mu and alpha with their errors, and the evaluations.
solve() {
  run_lammps "$1
fegen fe 1000 $2 arrangement equilibrium report solution.yaml
print \"RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[35]) \$(v_fe[36]) \$(v_fe[6]) \$(v_fe[7])\""
  read -ra values < <(echo "$output" | awk '/^RESULT/ { $1 = ""; printf "%s ", $0 }
    /warren_cowley_1_types_1_2/ { printf "%s ", $2 } END { print "" }' - solution.yaml)
}

if [ "${1:-starts}" = starts ]; then
  printf '| Start | βF/N | β(μ₂ − μ₁) | α | Evaluations | Trust | Seconds |\n|---|---|---|---|---|---|---|\n'
  seed=0
  for start in "random:type==2" "ordered:(id%4)>1" "separated:id>250"; do
    solve "$(copper_nickel 5)
variable second atom ${start#*:}
group second variable second
set group all type 1
set group second type 2" $((++seed))
    printf '| %s | %.4f ± %.4f | %.3f ± %.3f | %.4f ± %.4f | %s | %s | %s |\n' "${start%%:*}" "${values[@]:0:4}" \
      "${values[@]:6:2}" "${values[@]:4:2}" "$cpu_seconds"
  done
fi

if [ "${1:-monte_carlo}" = monte_carlo ]; then
  solve "$(copper_nickel 4)" 1
  # At FEGEN's chemical potential, the mean share of type 2 should be the given half.
  run_lammps "$(copper_nickel 4)
timestep 0.004
velocity all create 1000 1
fix dynamics all nve
fix thermostat all langevin 1000 1000 0.2 1 zero yes
fix swaps all atom/swap 10 50 1 1000 ke no semi-grand yes types 1 2 mu 0 \$(${values[2]}*8.617343e-5*1000)
compute unlike all coord/atom cutoff 3.1 2
compute neighbours all coord/atom cutoff 3.1
variable first atom type==1
variable unlike atom v_first*c_unlike
variable all atom v_first*c_neighbours
compute sums all reduce sum v_first v_unlike v_all
variable share equal 1-c_sums[1]/atoms
variable alpha equal 1-c_sums[2]/c_sums[3]/v_share
run 2000
fix blocks all ave/time 10 200 2000 v_share v_alpha file blocks.txt
run 40000"
  printf '\n| Method | Share of type 2 | α |\n|---|---|---|\n'
  printf '| FEGEN, which gives β(μ₂ − μ₁) = %.3f ± %.3f | 0.5 | %.4f ± %.4f |\n' "${values[@]:2:2}" "${values[@]:6:2}"
  awk '!/^#/ { n++; for (k = 2; k <= 3; k++) { sum[k] += $k; squares[k] += $k ^ 2 } }
    END {
      printf "| `fix atom/swap` at that value"
      for (k = 2; k <= 3; k++) printf " | %.4f ± %.4f", sum[k] / n, sqrt((squares[k] - sum[k] ^ 2 / n) / (n * (n - 1)))
      print " |"
    }' blocks.txt
fi
