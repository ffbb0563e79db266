#!/usr/bin/env bash
# Copper's melting point by calphy and by fegen/melt, from 500 atoms and the same guess, over several
# seeds. It needs `calphy_kernel` on the path, in CALPHY_LMP a LAMMPS with the pair style ufm, and in
# CALPHY_POTENTIAL the absolute path of Cu_mishin1.eam.alloy.
# Usage: against_calphy.sh [SEEDS [calphy|fegen]]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
guess=1300

# calphy's own mode for this, at a shorter switching time than its example's 25,000 steps of 1 fs.
calphy_input() {
  echo "calculations:
- element: Cu
  mass: 63.546
  lattice: fcc
  lattice_constant: 3.68
  repeat: [5, 5, 5]
  mode: melting_temperature
  temperature: $guess
  melting_temperature: {step: 100}
  pair_style: eam/alloy
  pair_coeff: '* * $CALPHY_POTENTIAL Cu'
  n_equilibration_steps: 2500
  n_switching_steps: 10000
  n_iterations: 1
  equilibration_control: nose-hoover
  md: {timestep: 0.002, n_small_steps: 2500, seed: $1}
  lammps_executable: $PWD/calphy$1/lmp
  queue: {cores: 1, scheduler: local}"
}

# Each prints the melting point, the evaluations and the core seconds.
by_calphy() {
  mkdir "calphy$1"
  # calphy overwrites LAMMPS's logs, so a wrapper keeps their counts of steps.
  cat >"calphy$1/lmp" <<WRAPPER
#!/bin/sh
"$CALPHY_LMP" "\$@" || exit
while [ \$# -gt 1 ] && [ "\$1" != -log ]; do shift; done
[ \$# -lt 2 ] || grep -s '^Loop time' "\$2" >>"$PWD/calphy$1/loops" || true
WRAPPER
  chmod +x "calphy$1/lmp"
  calphy_input "$1" >"calphy$1/input.yaml"
  (cd "calphy$1" && /usr/bin/time -o time -f %U calphy_kernel -i input.yaml -k 0 >output 2>&1) || {
    tail -n 5 "calphy$1/output" >&2 && exit 1
  }
  local steps
  steps=$(awk '/^Loop time/ { sum += $9 } END { print sum }' "calphy$1/loops")
  echo "$(sed -n 's/.*STATE: Tm = \([0-9.]*\) K.*/\1/p' "calphy$1"/*.log) $steps $(cat "calphy$1/time")"
}

by_fegen() {
  run_lammps "variable n index 5
include $root/examples/copper/copper.lmp
fegen/melt tm $guess $1
print 'RESULT \$(v_tm[1]:%.2f) \$(v_tm[6])'"
  echo "$(echo "$output" | sed -n 's/^RESULT //p') $cpu_seconds"
}

echo "| Program | Melting points, K | Mean | Scatter | Evaluations | Core seconds |"
echo "|---|---|---|---|---|---|"
for program in ${2:-calphy fegen}; do
  for seed in $(seq "${1:-4}"); do "by_$program" "$seed"; done | awk -v name="$program" '
    { list = list sprintf("%s%.1f", NR > 1 ? ", " : "", $1); sum += $1; squares += $1 ^ 2; steps += $2; seconds += $3 }
    END { printf "| %s | %s | %.1f | %.1f | %d | %d |\n", name, list, sum / NR,
      (NR > 1 ? sqrt((squares - sum ^ 2 / NR) / (NR - 1)) : 0), steps / NR, seconds / NR }'
done
