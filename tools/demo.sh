#!/usr/bin/env bash
# Cubic and hexagonal mW ice, beside the values of Schebek et al. Usage: tools/demo.sh BUILD_FOLDER
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$(realpath "${1:?usage: tools/demo.sh BUILD_FOLDER}")
mkdir -p "$build/demo"
cd "$build/demo"

echo "Ice Ic and Ih, 216 atoms each at 200 K, side by side (logs in $build/demo)" >&2
declare -A runs
for phase in ic ih; do
  mkdir -p $phase
  (cd $phase && OMP_NUM_THREADS=$(($(nproc) > 3 ? 2 : 1)) exec "$build/bin/lmp" -in "$root/examples/mw_ice/in.fegen" \
    -var crystal "$root/examples/mw_ice/ice_$phase.lmp" -log "../$phase.log" -screen none) &
  runs[$phase]=$!
done
for phase in ic ih; do
  wait "${runs[$phase]}" || { tail -n 5 "$phase.log" >&2 && exit 1; }
done
awk '
  function row(name, value, error, published) { printf "%-12s %11.5f +- %.5f   %s\n", name, value, error, published }
  BEGIN { n = 0 }
  /^beta F\/N =/ { value[n] = $4; error[n] = $6; calls += $8; n++ }
  END {
    printf "\n%-12s %-22s   %s\n", "beta F/N", "       FEGEN", "  published"
    row("cubic", value[0], error[0], "-25.08234 +- 0.00005")
    row("hexagonal", value[1], error[1], "-25.08975 +- 0.00014")
    row("difference", value[0] - value[1], sqrt(error[0] ^ 2 + error[1] ^ 2), "  0.00741 +- 0.00015")
    print "\nfrom " calls " evaluations of the potential in all"
  }' ic.log ih.log

mpiexec=$(sed -n 's/^mpiexec="\(.*\)"$/\1/p' "$build/bin/lmp")
cat <<END

For your own crystal, end its script with a line such as 'fegen fe 300.0 12345', and run
  $build/bin/lmp -in in.yours
or on two cores
  $mpiexec -n 2 $build/bin/lmp -partition 2x1 -in in.yours
docs/tutorial.md goes on from there.
END
