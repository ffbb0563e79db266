#!/usr/bin/env bash
# What a kill can lose, and how long a job stays silent: the longest times between two writings of
# the resume file and between two lines of the log. A job is killed after MOST_SECONDS.
# Usage: resume.sh [sweep|melt|salt|large_liquid|large_crystal|interstitial|network|snap ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1
most_seconds=${MOST_SECONDS:-150}

# Usage: row NAME COMMANDS. The commands end with those keywords that come before 'resume'.
row() {
  rm -f work.resume
  echo "$2 resume work.resume" >in.job
  "$lmp" -log log.job -screen none -nocite -in in.job &
  local job=$! start=$SECONDS
  while kill -0 $job 2>/dev/null && ((SECONDS - start < most_seconds)); do
    echo "$EPOCHREALTIME $(stat -c '%.3Y %s' work.resume 2>/dev/null || echo 0 0) $(grep -sc ^FEGEN log.job || true)"
    sleep 0.2
  done | awk -v name="$1" '
    function longer(gap, longest) { return gap > longest ? gap : longest }
    NR == 1 { first = written = spoken = $1 }
    { unwritten = longer($1 - written, unwritten); silent = longer($1 - spoken, silent); size = longer($3, size) }
    $2 != time { time = $2; written = $1 }
    $4 != lines { lines = $4; spoken = $1 }
    END { printf "| %s | %.0f | %.0f | %.0f | %.1f |\n", name, $1 - first, unwritten, silent, size / 2 ^ 20 }'
  kill -9 $job 2>/dev/null || true
  wait $job 2>/dev/null || true
  ! grep ERROR log.job
}

copper() { metal fcc "$1" "0 $2 0 $2 0 $2" Cu_mishin1.eam.alloy Cu; }

[ $# -gt 0 ] || set -- sweep melt salt large_liquid large_crystal interstitial network snap
printf '%s\n' "| Job | Seconds watched | Longest without writing (s) | Longest silence (s) | Largest file (MB) |" "|---|---|---|---|---|"
for part; do
  case $part in
    sweep) row "Copper, 256 atoms, 13 temperatures" "$(copper 3.62 4)
fegen fe 100 1 pressure 0 sweep 1300 13 limit yes error 3e-4" ;;
    melt) row "Copper's melting point" "$(copper 3.62 4)
fegen/melt tm 1200 1" ;;
    salt) row "Molten NaCl, with its limit" "$(material sodium_chloride)
fegen fe 1400 1 phase liquid pressure 0 limit yes" ;;
    large_liquid) row "Liquid copper, 4,000 atoms" "$(copper 3.8 10)
fegen fe 1600 1 phase liquid" ;;
    large_crystal) row "Cubic ice, 4,096 atoms" "$(material ic4096)
fegen fe 200 1 error 1e-5" ;;
    interstitial) row "An interstitial among 500 atoms of copper" "$(copper 3.62 5)
create_atoms 1 single 2.5 2 2
minimize 0 1e-6 1000 1000
fegen fe 100 1" ;;
    network) row "An EGNN for 108 Lennard-Jones atoms" "$(material fcc108)
fegen fe 2 1 model egnn" ;;
    snap) row "SNAP copper at a pressure" "include $root/examples/snap_copper/snap_copper.lmp
fegen fe 1000 1 pressure 0" ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
