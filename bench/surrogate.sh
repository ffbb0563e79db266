#!/usr/bin/env bash
# A surrogate's step of dynamics beside LAMMPS's on like pair styles, on one core. Lengths are in
# spacings, and the timestep is that of bench/surrogate.c. It needs a build with the tests.
# Usage: surrogate.sh [ATOMS]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
atoms=${1:-500} steps=3000

# The densest reference fluid, tabulated out to this range.
table() {
  awk -v range="$1" 'BEGIN {
    print "core\nN 1000 R 0.3 " range "\n"
    for (i = 0; i < 1000; i++) {
      r = 0.3 + (range - 0.3) * i / 999; gap = r < 1.1935 ? 1 - r / 1.1935 : 0
      print i + 1, r, 600 * gap ^ 4, 2400 * gap ^ 3 / 1.1935 } }' >core.table
  printf 'pair_style table spline 1000\npair_coeff * * core.table core %s\n' "$1"
}

# Stillinger and Weber's form, with a range of 1.6 and next to no angular term.
angles() {
  echo "X X X 2.0 0.8889 1.8 1e-6 1.2 -0.3333 7.0496 0.6022 4 0 0" >like.sw
  printf 'pair_style sw\npair_coeff * * like.sw X\n'
}

# Usage: time_style NAME COMMANDS. It takes the best of three skins.
time_style() {
  local skin
  for skin in 0.3 0.45 0.6; do
    run_lammps "variable edge equal $atoms^(1/3)
region box block 0 \${edge} 0 \${edge} 0 \${edge}
create_box 1 box
create_atoms 1 random $atoms 1 NULL overlap 0.75 maxtry 10000
mass 1 1
$2
neighbor $skin bin
neigh_modify every 1 delay 0 check yes
timestep 0.015
fix md all nve/limit 0.05
fix bath all langevin 1 1 0.3 1
run 300
unfix bath
unfix md
fix md all nve
run $steps"
    echo "$output" | awk -v calls=$((atoms * steps)) '/^Loop time/ { last = $4 } END { print 1e9 * last / calls }'
  done | sort -g | awk -v name="$1" 'NR == 1 { printf "| %s | %.0f |\n", name, $1 }'
}

"$(dirname "$lmp")/../bench_surrogate" "$atoms"
printf '\n| ns per atom and step | LAMMPS |\n|---|---|\n'
for range in 1.6 2.5 3.2; do time_style "table, $range" "$(table $range)"; done
time_style "sw, 1.6" "$(angles)"
