#!/usr/bin/env bash
# 'limit yes' on small boxes, against a series of large ones. Usage: bench/limit.sh [lj|ice|copper ...].
# Each takes about ten minutes on one thread.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: free_energy CELLS [keyword ...]. Prints the atoms, entries 1, 2, 20 and 21, and the trust code.
free_energy() {
  run_lammps "variable n index $1
include $root/examples/$file
fegen fe $temperature 12345 error 1e-4 wavelength 1 ${*:2}
print \"RESULT \$(atoms) \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[20]) \$(v_fe[21]) \$(v_fe[7])\""
  echo "$output" | sed -n 's/^RESULT //p'
}

[ $# -gt 0 ] || set -- lj ice copper
echo "| Crystal | Series: atoms | Its limit | χ² | Atoms | βF/N − limit | Entry 20 − limit | Entry 21 | Trust |"
echo "|---|---|---|---|---|---|---|---|---|"
for name in "$@"; do
  case $name in
    lj) file=lj_fcc/lj_fcc.lmp temperature=2.0 small="4 5" large="6 8 14" ;;
    ice) file=mw_ice/ice_ic.lmp temperature=200 small="3 4" large="5 7 11" ;;
    copper) file=copper/copper.lmp temperature=1000 small="4 5" large="6 8 14" ;;
    *) echo "unknown crystal '$name'" >&2 && exit 2 ;;
  esac
  for cells in $small; do free_energy "$cells" limit yes save model.fegen; done >small.txt
  for cells in $large; do free_energy "$cells" load model.fegen; done >large.txt

  # A weighted line through beta F/N + ln(N) / 2N against 1 / N.
  awk -v name="$name" '
    FILENAME == "large.txt" {
      sizes = sizes (NR > 1 ? ", " : "") $1; trust += $6
      x = 1 / $1; w = 1 / $3 ^ 2; if (NR == 1) origin = $2; y = $2 - origin + log($1) / (2 * $1)
      s += w; sx += w * x; sy += w * y; sxx += w * x * x; sxy += w * x * y; syy += w * y * y
      next
    }
    {
      d = s * sxx - sx ^ 2; intercept = (sxx * sy - sx * sxy) / d; slope = (s * sxy - sx * sy) / d
      limit = origin + intercept
      printf "| %s | %s | %.5f(%.0f) | %.1f | %d | %+.4f | %+.1e | %.1e | %d |\n", name, sizes, limit, 1e5 * sqrt(sxx / d),
        syy - intercept * sy - slope * sxy, $1, $2 - limit, $4 - limit, $5, $6 + trust
    }' large.txt small.txt
done
