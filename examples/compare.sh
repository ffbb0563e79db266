#!/usr/bin/env bash
# Runs an example's in.fegen and in.ti, and prints both results and both costs.
# Usage: examples/compare.sh FOLDER [lmp arguments]. Set LMP to use another lmp.
set -euo pipefail

examples=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
lmp=${LMP:-$examples/../build/bin/lmp}
folder=${1:?usage: examples/compare.sh FOLDER [lmp arguments]}
[ -d "$folder" ] || folder=$examples/$folder
cd "$folder"

printf '%-16s %12s %10s %12s %8s %28s\n' method 'beta F/N' error evaluations seconds 'evaluations for 1e-4 (about)'
for input in in.fegen in.ti; do
  start=$SECONDS
  "$lmp" -in $input -log "log.lammps.${input#in.}" -screen none "${@:2}" ||
    { tail -n 5 "log.lammps.${input#in.}" >&2 && exit 1; }
  awk -v input=$input -v seconds=$((SECONDS - start)) '/^beta F\/N =/ {
    printf "%-16s %12.5f %10.5f %12d %8d %28s\n", input == "in.ti" ? "fix ti/spring" : "FEGEN", $4, $6, $8, seconds,
      input == "in.ti" ? sprintf("%.0e", $8 * ($6 / 1e-4) ^ 2) : "" }' "log.lammps.${input#in.}"
done
