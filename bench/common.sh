#!/usr/bin/env bash
# What the benchmark scripts share. Set BUILD to use another build folder. MODELS may name a folder,
# by its absolute path, in which trained networks are kept and reused.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
lmp=$(realpath "${BUILD:-$root/build}")/bin/lmp
[ -x "$lmp" ] || { echo "There is no $lmp; run 'make' first." >&2 && exit 1; }
lammps_flags=()
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Sets crystal (LAMMPS commands), temperature, wavelength, reference and reference_error. The
# references are the MD + MBAR values of Schebek et al.
# shellcheck disable=SC2034  # the callers use them
choose_system() {
  local file n=1 cutoff=2.2
  case $1 in
    fcc32) read -r file n reference reference_error <<<"lj_fcc 2 nan nan" ;;
    fcc108) read -r file n cutoff reference reference_error <<<"lj_fcc 3 2.0 3.8333 0.0004" ;;
    fcc256) read -r file n cutoff reference reference_error <<<"lj_fcc 4 2.7 3.10798 0.00009" ;;
    fcc500) read -r file n cutoff reference reference_error <<<"lj_fcc 5 2.7 3.12262 0.00010" ;;
    fcc180) read -r file reference reference_error <<<"lj_fcc_180 3.5346 0.0003" ;;
    hcp180) read -r file reference reference_error <<<"lj_hcp_180 3.5293 0.0001" ;;
    ic64) read -r file n reference reference_error <<<"ice_ic 2 -25.16306 0.00020" ;;
    ic216) read -r file n reference reference_error <<<"ice_ic 3 -25.08234 0.00005" ;;
    ic512) read -r file n reference reference_error <<<"ice_ic 4 -25.06156 0.00003" ;;
    ic1728) read -r file n reference reference_error <<<"ice_ic 6 nan nan" ;;
    ic4096) read -r file n reference reference_error <<<"ice_ic 8 nan nan" ;;
    ih64) read -r file n reference reference_error <<<"ice_ih 2 -25.18687 0.00026" ;;
    ih216) read -r file n reference reference_error <<<"ice_ih 3 -25.08975 0.00014" ;;
    ih512) read -r file n reference reference_error <<<"ice_ih 4 -25.06480 0.00004" ;;
    *) echo "unknown system '$1'" >&2 && exit 2 ;;
  esac
  local folder=lj_fcc
  temperature=2.0 wavelength=1
  [[ $file == lj_* ]] || folder=mw_ice temperature=200.0 wavelength=2.3925
  crystal="variable n index $n
variable rc index $cutoff
include $root/examples/$folder/$file.lmp"
}

# Usage: metal LATTICE CONSTANT CELLS POTENTIAL ELEMENT
metal() {
  printf 'units metal\nlattice %s %s\nregion box block %s\ncreate_box 1 box\ncreate_atoms 1 box\n' "$1" "$2" "$3"
  printf 'pair_style eam/%s\npair_coeff * * %s %s\n' "${4##*.}" "$4" "$5"
}

# The commands for a crystal by its name. They set T, and dt if fix ti/spring is to be run on it, in metal units.
material() {
  case $1 in
    fcc[0-9]* | hcp[0-9]* | i[ch][0-9]*) choose_system "$1" && printf '%s\nvariable T equal %s' "$crystal" $temperature ;;
    copper) printf 'variable n index 3\ninclude %s\nvariable T equal 1200\nvariable dt equal 0.005' "$root/examples/copper/copper.lmp" ;;
    silicon_carbide) printf 'include %s\nvariable T equal 1500\nvariable dt equal 0.0015' "$root/examples/$1/$1.lmp" ;;
    bcc_zirconium) printf 'include %s\nvariable T equal 1600\nvariable error index 1e-3' "$root/examples/zirconium_phases/bcc.lmp" ;;
    *_omp) printf 'package omp 2\nsuffix omp\n%s' "$(material "${1%_omp}")" ;;
    *) echo "include $root/bench/materials/$1.lmp" ;;
  esac
}

# Runs LAMMPS commands, through a launcher if one follows, and sets output, seconds, cpu_seconds and megabytes.
# shellcheck disable=SC2034
run_lammps() {
  local input
  input=$(mktemp -p .)
  echo "$1" >"$input"
  if ! output=$(/usr/bin/time -o "$input.time" -f '%e %U %M' "${@:2}" "$lmp" "${lammps_flags[@]}" -log none -nocite -in "$input" 2>&1); then
    echo "$output" | tail -n 5 >&2
    exit 1
  fi
  read -r seconds cpu_seconds megabytes <"$input.time"
  megabytes=$((megabytes / 1024))
}

# Usage: train_once NAME SYSTEM ITERATIONS [keyword ...]. Gives model.fegen, and sets training to its core seconds.
# shellcheck disable=SC2034
train_once() {
  choose_system "$2"
  local kept=${MODELS:-.}/$1
  if [ ! -e "$kept.seconds" ]; then
    run_lammps "$crystal
fix tr all fegen/train $temperature 12345 save $kept.fegen ${*:4}
run $3"
    echo "${cpu_seconds%.*}" >"$kept.seconds"
  fi
  ln -sf "$kept.fegen" model.fegen
  training=$(cat "$kept.seconds")
}

# The command that prints an estimator's vector, such as c_fe, for print_row.
print_vector() { echo "print \"RESULT \$($1[1]) \$($1[2]) \$($1[5]) \$($1[6]) \$($1[7])\""; }

tfep() { printf 'compute fe all fegen/tfep %s wavelength %s\nrun 0\n%s' "$*" "$wavelength" "$(print_vector c_fe)"; }
feat() { printf 'fix fe all feat/jarzynski %s wavelength %s\nrun 1\n%s' "$*" "$wavelength" "$(print_vector f_fe)"; }

print_header() {
  echo "| $1 | βF/N | Error | Reference | Off by (σ) | ESS | Evaluations | Trust | $2 |"
  echo "|---|---|---|---|---|---|---|---|---|"
}

# A Markdown row from the last run's output; the arguments are its first and last cell.
print_row() {
  echo "$output" | awk -v name="$1" -v last="$2" -v ref="$reference" -v ref_error="$reference_error" '/^RESULT/ {
    known = ref != "nan"
    printf "| %s | %.5f | %.1e | %s | %s | %.1f%% | %d | %d | %s |\n", name, $2, $3, known ? ref : "",
      known ? sprintf("%+.1f", ($2 - ref) / sqrt($3 ^ 2 + ref_error ^ 2)) : "", 100 * $4, $5, $6, last }'
}

# Usage: summarise_coverage COLUMN FILE. The Markdown rows' column, counted as awk does, holds how many
# errors each value is off by, and is empty where there is no value.
summarise_coverage() {
  awk -F '|' -v column="$1" '
    $column !~ /[0-9]/ { declined++; next }
    { z = $column < 0 ? -$column : +$column; count++; held += z <= 1.96; squares += z ^ 2; if (z > worst) worst = z }
    END {
      printf "%d declined. Of the other %d, the 95%% intervals hold for %d (%.0f%%); rms %.2f errors, and %.1f at worst.\n",
        declined, count, held, 100 * held / count, sqrt(squares / count), worst
    }' "$2"
}
