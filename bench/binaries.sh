#!/usr/bin/env bash
# Binary phase diagrams, each on one thread, and checks of them.
# PAGES may name a folder, by its absolute path, that gets the pages.
# Usage: binaries.sh [lens|eutectic|kob_andersen|compound|ends|two_phases ...]
# shellcheck source=bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
export OMP_NUM_THREADS=1
cp "$root"/examples/binary/* .

# Usage: diagram NAME COMMANDS
diagram() {
  run_lammps "$2"
  echo "$1, in $cpu_seconds core seconds:"
  echo "$output" | sed -n '/binary phase diagram/,$p'
  [ -z "${PAGES:-}" ] || cp diagram.html "$PAGES/$1.html"
}

kob_andersen() {
  local force_field="include $root/bench/materials/kob_andersen.lmp"
  printf '%s\n' "lattice fcc 1.05" "region box block 0 4 0 4 0 4" "create_box 2 box" "create_atoms 1 box" \
    "$force_field" >fcc.lmp
  printf '%s\n' "lattice bcc 1.6" "region box block 0 5 0 5 0 5" "create_box 2 box" "create_atoms 1 box basis 2 2" \
    "$force_field" >cscl.lmp
  diagram kob_andersen "fegen/diagram ka 1.028 1.5 12345 crystal fcc fcc.lmp crystal CsCl cscl.lmp pressure 10.19 \
composition 0 0.5 5 html diagram.html"
}

# Usage: melt TYPE GUESS
melt() {
  run_lammps "include copper_nickel.lmp
set group all type $1
fegen/melt tm $2 7 error $(($2 / 500))
print 'RESULT fegen/melt of type $1: \$(v_tm[1]:%.1f) +- \$(v_tm[2]:%.1f) K, trust code \$(v_tm[7])'"
  echo "$output" | sed -n 's/^RESULT //p'
}

# A slab of crystal beside its melt, by LAMMPS alone. Changes of type keep the whole box's share of nickel,
# so each phase takes the composition at its end of the tie line. Nickel binds about 0.82 eV more than copper.
# The timestep is short, because the thermostat heats the positions by a share that grows with its square.
# Usage: two_phases TEMPERATURE SHARE LATTICE_CONSTANT
two_phases() {
  run_lammps "units metal
lattice fcc $3
region box block 0 7 0 7 0 16
create_box 2 box
create_atoms 1 box
set type 1 type/ratio 2 $2 1
pair_style eam/alloy
pair_coeff * * CuNi.eam.alloy Cu Ni
mass * 60
neighbor 0.8 bin
timestep 0.005
region upper block INF INF INF INF 7.9 INF
group upper region upper
velocity upper create 5000 1
fix melting upper nvt temp 2500 2500 0.2
run 1000
unfix melting
velocity all create $1 2 mom yes
fix dynamics all nph z 0 0 2
fix thermostat all langevin $1 $1 0.5 3 zero yes
fix changes all sgcmc 50 0.2 $1 0.82 randseed 4 variance 100 $2
run 6000
timestep 0.002
run 10000
compute order all orientorder/atom degrees 1 6
variable nickel atom type==2
compute layers all chunk/atom bin/1d z lower 0.05 units reduced
fix profile all ave/chunk 50 25 1250 layers c_order[1] v_nickel file profile.txt
run ${STEPS:-125000}"
  # A layer belongs to a phase if both its neighbours do too. The errors are those of ten blocks.
  awk -v temperature="$1" '
    function phase(i) { return order[(i + 20) % 20] > 0.46 ? 1 : order[(i + 20) % 20] < 0.40 ? 0 : -1 }
    /^#/ { next }
    NF == 5 { atoms[$1 - 1] = $3; order[$1 - 1] = $4; share[$1 - 1] = $5 }
    NF == 5 && $1 == 20 {
      for (i = 0; i < 20; i++) {
        if (phase(i) < 0 || phase(i - 1) != phase(i) || phase(i + 1) != phase(i)) continue
        nickel[frames + 0, phase(i)] += atoms[i] * share[i]; all[frames + 0, phase(i)] += atoms[i]
      }
      frames++
    }
    END {
      for (p = 0; p < 2; p++) {
        sum = squares = counted = 0
        for (block = 0; block < 10; block++) {
          own = whole = 0
          for (f = 0; f < frames; f++) if (int(10 * f / frames) == block) { own += nickel[f, p]; whole += all[f, p] }
          sum += own / whole; squares += (own / whole) ^ 2; counted += whole / frames
        }
        printf "two phases at %g K: the %s has x = %.4f +- %.4f, from %d atoms\n", temperature,
          p ? "crystal" : "liquid", sum / 10, sqrt((squares - sum ^ 2 / 10) / 90), counted
      }
    }' profile.txt
}

# Kob and Andersen's compound beside its melt, by LAMMPS alone.
compound() {
  run_lammps "lattice bcc 1.45
region box block 0 8 0 8 0 8
create_box 2 box
create_atoms 1 box basis 2 2
include $root/bench/materials/kob_andersen.lmp
$(printf 'variable %s index %s\n' P 10.19 T 1.395 dt 0.005 kB 1 acceleration 1 length 3 settle 20000 block 10000)
include $root/examples/coexistence.lmp"
  echo "$output" | grep '^melting point'
}

[ $# -gt 0 ] || set -- lens eutectic kob_andersen compound ends two_phases
for part in "$@"; do
  case $part in
    lens | eutectic) diagram "$part" "include in.$part" ;;
    kob_andersen | compound) "$part" ;;
    ends) melt 1 1300 && melt 2 1500 ;;
    two_phases) two_phases 1400 0.28 3.686 ;;
    *) echo "unknown part '$part'" >&2 && exit 2 ;;
  esac
done
