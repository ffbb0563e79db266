#!/usr/bin/env bash
# The standard error against the evaluations of the potential, training included, for every method
# on 64 atoms of cubic ice. plot_errors.py draws the output.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: point METHOD COMMANDS
point() {
  run_lammps "$crystal
$2"
  echo "$output" | awk -v method="$1" -v ref="$reference" '
    /^RESULT/ { printf "%s,%d,%.2e,%+.2e\n", method, $5, $3, $2 - ref }
    /^beta F\/N =/ { printf "%s,%d,%.2e,%+.2e\n", method, $8, $6, $4 - ref }'
}

echo "method,evaluations,error,deviation"
choose_system ic64
for budget in 600 1200 4000 16000; do
  point "cluster flow (default)" "fegen fe $temperature 12345 budget $budget wavelength $wavelength
$(print_vector v_fe)"
done
train_once egnn ic64 3000 model egnn
for samples in 64 256; do point "EGNN flow" "$(tfep model.fegen $samples 1)"; done
for samples in 256 1024; do point "FEAT with the EGNN" "$(feat model.fegen $samples 1)"; done
train_once coupling ic64 3000 model coupling
for samples in 256 2048 16384; do point "coupling flow" "$(tfep model.fegen $samples 1)"; done
for samples in 200 800 3200; do
  point "MBAR from an Einstein crystal" "fix tr all fegen/train $temperature 1 model none prior einstein 0.2
run 0
compute fe all fegen/mbar f_tr $samples 1 wavelength $wavelength
run 0
$(print_vector c_fe)"
done
for samples in 200 800 3200; do
  point "MBAR from the harmonic prior" "fix tr all fegen/train $temperature 1 model none
run 0
compute fe all fegen/mbar f_tr $samples 1 wavelength $wavelength
run 0
$(print_vector c_fe)"
done
for switch in 500 2000 8000; do
  point "fix ti/spring" "variable T equal $temperature
variable kB equal 0.0019872067
variable dt equal 8
variable damping index 15
variable ln_wavelength equal ln($wavelength)
variable cycles index 16
variable switch index $switch
variable rest index 200
include $root/examples/ti.lmp"
done
