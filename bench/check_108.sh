#!/usr/bin/env bash
# The one value of the paper that the default job does not match, by two methods that use no map.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
choose_system fcc108

print_header Method "Core seconds"
run_lammps "$crystal
fix tr all fegen/train $temperature 1 model none
run 0
compute fe all fegen/mbar f_tr 2000 1
run 0
$(print_vector c_fe)"
print_row "MBAR from the harmonic prior" "$cpu_seconds"

run_lammps "$crystal
variable T equal $temperature
variable kB equal 1
variable dt equal 0.004
variable damping index 20
variable ln_wavelength equal 0
variable cycles index 40
variable switch index 8000
variable rest index 400
include $root/examples/ti.lmp"
echo "$output" | awk -v ref="$reference" -v ref_error="$reference_error" -v seconds="$cpu_seconds" '/^beta F\/N =/ {
  printf "| fix ti/spring | %.5f | %.1e | %s | %+.1f | | %d | | %s |\n", $4, $6, ref, ($4 - ref) / sqrt($6 ^ 2 + ref_error ^ 2), $8, seconds }'
