#!/usr/bin/env bash
# The paper's three neural methods and its baseline. Each study takes minutes, on one thread.
# Usage: bench/networks.sh [STUDY ...]; the studies are named below.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

train() {
  train_once "$name" "$@"
  label="$1, $2 iterations"
}

estimate() {
  run_lammps "$crystal
$2"
  print_row "$label, $1" "$training + ${cpu_seconds%.*}"
}

study() {
  case $1 in
    egnn)
      train ic64 3000 model egnn
      estimate "EGNN flow" "$(tfep model.fegen 800 678)"
      estimate "FEAT" "$(feat model.fegen 1500 678)"
      ;;
    long_egnn)
      train ic64 10000 model egnn neighbors 16
      estimate "EGNN flow, neighbors 16, divergence exact" "$(tfep model.fegen 384 678 divergence exact)"
      ;;
    coupling)
      train ic64 3000 model coupling
      estimate "coupling flow" "$(tfep model.fegen 4000 678)"
      estimate "coupling flow, marginal 8" "$(tfep model.fegen 1000 678 marginal 8)"
      ;;
    lj_egnn)
      train fcc180 1000 model egnn
      estimate "EGNN flow, sides 2" "$(tfep model.fegen 128 678 sides 2)"
      estimate "FEAT, sides 2" "$(feat model.fegen 192 678 sides 2)"
      ;;
    lj_coupling)
      train fcc180 500 model coupling
      estimate "coupling flow, sides 2" "$(tfep model.fegen 1000 678 sides 2)"
      ;;
    published_egnn)
      train ic64 6000 model egnn prior einstein 0.2 loss plain
      estimate "published EGNN flow, sides 2" "$(tfep model.fegen 704 678 sides 2)"
      estimate "published FEAT, sides 2" "$(feat model.fegen 320 678 sides 2)"
      ;;
    published_coupling)
      train ic64 3000 model coupling prior einstein 0.2 layers 3
      estimate "published coupling flow, sides 2" "$(tfep model.fegen 4000 678 sides 2)"
      ;;
    mbar | published_mbar)
      local prior=(harmonic) title="MD + MBAR"
      [ "$1" = mbar ] || prior=(einstein 0.2) title="published $title"
      train ic64 0 model none prior "${prior[@]}"
      estimate "$title" "compute fe all fegen/mbar model.fegen 8000 678 wavelength $wavelength
run 0
$(print_vector c_fe)"
      ;;
    *) echo "unknown study '$1'" >&2 && exit 2 ;;
  esac
}

[ $# -gt 0 ] || set -- egnn long_egnn coupling lj_egnn lj_coupling published_egnn published_coupling mbar published_mbar
print_header Run "Core seconds: training + estimate"
for name in "$@"; do study "$name"; done
