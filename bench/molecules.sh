#!/usr/bin/env bash
# Molecular crystals: against an Einstein-molecule integration by LAMMPS alone, their cost, and their
# thermodynamic limit from boxes of growing size.
# Usage: bench/molecules.sh [nitrogen|ice|cost|limit]. The second takes half an hour.
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1

# Usage: ice ih|ic NX NY NZ [flexible]. The flexible model is q-TIP4P/F (Habershon, Markland and
# Manolopoulos, 2009).
ice() {
  python3 "$root/examples/ice/place_protons.py" "${@:1:4}" 1 >ice.data
  printf 'variable data index ice.data\ninclude %s\n' "$root/examples/ice/tip4p2005.lmp"
  [ $# -eq 4 ] || echo "unfix water
pair_style lj/cut/tip4p/long 1 2 1 1 0.1471 8.5
pair_coeff * * 0.0 1.0
pair_coeff 1 1 0.1852 3.1589
bond_style class2
bond_coeff 1 0.9419 607.19 -1388.65 1852.58
angle_style harmonic
angle_coeff 1 43.93 107.4"
}

nitrogen() { printf 'variable n index %s\ninclude %s\n' "$1" "$root/examples/nitrogen/nitrogen.lmp"; }

# Usage: solve COMMANDS TEMPERATURE SEED [keyword ...]. Sets values: beta F/N and its error, the
# evaluations, the trust code, the limit and its error, the atoms and the volume.
solve() {
  run_lammps "$1
fegen fe $2 $3 ${*:4}
print \"RESULT \$(v_fe[1]) \$(v_fe[2]) \$(v_fe[6]) \$(v_fe[7]) \$(v_fe[20]) \$(v_fe[21]) \$(atoms) \$(vol)\""
  read -ra values < <(echo "$output" | sed -n 's/^RESULT//p')
}

# Usage: compare NAME SHAPE COMMANDS TEMPERATURE SPRING TIMESTEP SWITCH CYCLES. The shape is water,
# dumbbell or flexible, and the commands leave no fix shake. All wavelengths are 1 Å.
compare() {
  local name=$1 shape=$2 commands=$3 temperature=$4 constrain="1e-10 200 0 b 1" is_rigid=1
  [ "$shape" != water ] || constrain+=" a 1"
  [ "$shape" != flexible ] || is_rigid=0
  solve "$commands
$([ $is_rigid -eq 0 ] || echo "fix hold all shake $constrain")" "$temperature" 1 wavelength 1 error 3e-4
  run_lammps "$commands
$(printf 'variable %s index %s\n' T "$temperature" kB 0.0019872067 k "$5" dt "$6" switch "$7" cycles "$8" is_rigid $is_rigid)
variable constrain string '$constrain'
include $root/bench/einstein_molecule.lmp"
  echo "$output" | awk -v name="$name" -v shape="$shape" -v fegen="${values[*]}" -v spring="$5" \
    -v temperature="$temperature" -v steps=$(($8 * $7 * 11 / 5)) '
    # Over all rotations of a body with these moments, whose springs give k (1 - cos) n.I.n.
    function rotations(x, y, z,    i, j, l, turn, height, phi, moment, sum) {
      for (i = 0.5; i < 400; i++) for (j = 0.5; j < 60; j++) for (l = 0.5; l < 16; l++) {
        turn = 1 - cos(pi * i / 400); height = j / 60; phi = pi / 2 * l / 16
        moment = (1 - height ^ 2) * (x * cos(phi) ^ 2 + y * sin(phi) ^ 2) + z * height ^ 2
        if (k * turn * moment < 50) sum += 2 * turn * exp(-k * turn * moment)
      }
      return sum * pi / 400 * 4 * pi / (60 * 16)
    }
    function centre(atoms) { return 1.5 * log(2 * pi / (atoms * k)) }
    /^WORK/ { n++; sum += $2; squares += $2 ^ 2 }
    END {
      split(fegen, own, " "); atoms = own[7]; pi = atan2(0, -1); k = spring / (0.0019872067 * temperature)
      if (shape == "flexible") z = (atoms - 1) * centre(1)
      if (shape == "dumbbell") {
        moment = 1.098 ^ 2 / 2
        z = (atoms / 2 - 1) * (centre(2) + log(2 * pi / (k * moment))) + log(pi / (k * moment))
        z += atoms / 2 * (1.5 * log(2) + log(moment))
      }
      if (shape == "water") {
        across = 2 * (0.9572 * sin(104.52 * pi / 360)) ^ 2; held = 2 * (0.9572 * cos(104.52 * pi / 360)) ^ 2
        along = held / 3
        z = (atoms / 3 - 1) * (centre(3) + log(rotations(along, across, along + across)))
        z += log(rotations(held, across, held + across))
        z += atoms / 3 * (1.5 * log(3) + log(along * across * (along + across)) / 2)
      }
      value = (sum / n - z - log(own[8] / atoms)) / atoms
      error = sqrt((squares - sum ^ 2 / n) / (n * (n - 1))) / atoms
      printf "| %s | %.4f ± %.4f | %d | %.4f ± %.4f | %.1e | %+.1f |\n", name, own[1], own[2], own[3], value, error, steps,
        (own[1] - value) / sqrt(own[2] ^ 2 + error ^ 2)
    }'
}

comparison_header() {
  printf '| Crystal | FEGEN | Evaluations | Einstein molecule | Steps | Off by (σ) |\n|---|---|---|---|---|---|\n'
}

if [ "${1:-nitrogen}" = nitrogen ]; then
  comparison_header
  compare "Rigid nitrogen, 32 molecules, 10 K" dumbbell "$(nitrogen 2)" 10 1.0 5 100000 16
  compare "Flexible nitrogen, the same" flexible "$(nitrogen 2)" 10 1.0 0.25 1000000 8
fi

if [ "${1:-ice}" = ice ]; then
  comparison_header
  compare "Rigid ice Ic, 64 molecules, 200 K" water "$(ice ic 2 2 2)
unfix water" 200 10.0 1.5 100000 8
fi

if [ "${1:-cost}" = cost ]; then
  printf '\n| Ice Ih, 96 molecules, 200 K | βF/N | Evaluations | Trust | Seconds |\n|---|---|---|---|---|\n'
  for model in "" flexible; do
    for seed in 1 2 3; do
      solve "$(ice ih 3 2 2 $model)" 200 $seed error 1e-3
      printf '| %s | %.4f ± %.4f | %s | %s | %s |\n' "${model:-rigid}" "${values[@]:0:4}" "$cpu_seconds"
    done
  done
fi

if [ "${1:-limit}" = limit ]; then
  printf '\n| Crystal | Atoms | βF/N | Its limit |\n|---|---|---|---|\n'
  for cells in 2 3 4 5; do
    solve "$(nitrogen $cells)" 10 1 limit yes error 2e-4
    printf '| Nitrogen, 10 K | %s | %.4f ± %.4f | %.4f ± %.4f |\n' "${values[6]}" "${values[@]:0:2}" "${values[@]:4:2}"
  done
  # Copies of one arrangement of the protons, on meshes of one spacing.
  for copies in 1 2; do
    solve "$(ice ic 2 2 2)
unfix water
replicate $copies $copies $copies
kspace_modify gewald 0.35 mesh $((16 * copies)) $((16 * copies)) $((16 * copies))
fix water all shake 1e-10 100 0 b 1 a 1" 200 1 limit yes error 3e-4
    printf '| Rigid ice Ic, 200 K | %s | %.4f ± %.4f | %.4f ± %.4f |\n' "${values[6]}" "${values[@]:0:2}" "${values[@]:4:2}"
  done
fi
