#!/usr/bin/env bash
# EAM copper at zero pressure: the volume against an NPT run, and a sweep against its own energies.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

run_lammps "variable n index 3
include $root/examples/copper/copper.lmp
fegen fe 600 12345 pressure 0 sweep 800 3 error 2e-4 table sweep.txt
print \"RESULT at 800 K: G/N = \$(v_fe[8]:%.5f) +- \$(v_fe[9]:%.5f) eV, V/N = \$(v_fe[18]:%.4f) +- \$(v_fe[19]:%.4f)\"
velocity all create 1600 1 mom yes
timestep 0.002
fix bath all langevin 800 800 0.2 1 zero yes
fix md all nph iso 0 0 1
run 3000
reset_timestep 0
variable volume equal vol/atoms
fix blocks all ave/time 5 1000 5000 v_volume file blocks.txt
run 60000"
echo "$output" | sed -n 's/^RESULT //p'
awk '!/^#/ { n++; sum += $2; squares += $2 ^ 2 }
  END { printf "NPT: V/N = %.4f +- %.4f\n", sum / n, sqrt((squares - sum ^ 2 / n) / (n * (n - 1))) }' blocks.txt

# At zero pressure d(beta G) / d beta is the energy. Simpson's rule takes what varies of it.
awk 'BEGIN { k = 8.617343e-5 } !/^#/ { n++; T[n] = $1; g[n] = $6 / (k * $1); dg[n] = $7 / (k * $1); e[n] = $8; de[n] = $9 }
  END {
    integral = e[2] * (1 / T[3] - 1 / T[1]) / k
    for (i = 1; i <= 3; i++) {
      weight = (i == 2 ? 4 : 1) * (T[2] - T[1]) / (3 * k * T[i] ^ 2)
      integral -= weight * (e[i] - e[2]); variance += (weight * de[i]) ^ 2
    }
    printf "change of beta G/N from 600 to 800 K: %.4f +- %.4f; integral of the energy: %.4f +- %.4f\n",
      g[3] - g[1], sqrt(dg[1] ^ 2 + dg[3] ^ 2), integral, sqrt(variance)
  }' sweep.txt
