#!/usr/bin/env bash
# The default method on six of the paper's crystals, then FEAT on two. About five minutes.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

print_header Crystal "Time, memory"
for system in fcc256 fcc180 hcp180 ic64 ic216 ih216; do
  choose_system $system
  run_lammps "$crystal
fix tr all fegen/train $temperature 12345 save $system.fegen
run 100
unfix tr
$(tfep $system.fegen 10000 678)"
  print_row $system "${seconds%.*} s, $megabytes MB"
done

for system in fcc256 ic216; do
  choose_system $system
  for sides in 1 2; do
    run_lammps "$crystal
$(feat $system.fegen 2000 678 sides $sides)"
    print_row "$system, FEAT, sides $sides" "${seconds%.*} s, $megabytes MB"
  done
done
