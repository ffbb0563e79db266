"""Any ase.Atoms with a calculator gives the right free energy."""

from typing import ClassVar

import numpy as np
import pytest
from ase import Atoms, units
from ase.build import bulk, make_supercell
from ase.io import write
from helpers import BOND, EmbeddedAtoms, Morse, Springs, agree, cube, primitive, run_lammps

import fegen


def scrambled(atoms, seed):
    """Turned, mirrored, shifted out of the box, and in another order."""
    random = np.random.default_rng(seed)
    rotation, _ = np.linalg.qr(random.normal(size=(3, 3)))
    rotation *= -np.linalg.det(rotation)
    copy = atoms[random.permutation(len(atoms))]
    copy.set_cell(atoms.cell.array @ rotation, scale_atoms=True)
    copy.positions += random.integers(-2, 3, (len(copy), 3)) @ copy.cell.array + random.random(3)
    return copy


@pytest.mark.parametrize("seed", range(3))
def test_a_harmonic_crystal_of_isotopes_is_exact_in_any_orientation_and_order(quick, seed):
    atoms = cube()
    atoms.set_masses(np.random.default_rng(seed).choice([62.93, 64.93, 2.0], len(atoms)))
    atoms = scrambled(atoms, seed)
    atoms.calc = Springs()
    result = quick(atoms)
    assert result.trust == 0
    assert result.reduced_free_energy.value == pytest.approx(atoms.calc.exact(atoms, 300), abs=1e-5)


def test_a_harmonic_crystal_of_isotopes_is_exact_with_quantum_nuclei():
    atoms = cube(Springs())
    atoms.set_masses(np.where(atoms.positions[:, 2] < 0.1, 2.0, 63.0))
    result = fegen.free_energy(atoms, 100, nuclei="quantum", repeat=False)
    halves, count = atoms.calc.quanta(atoms, 100) / 2, len(atoms)
    exact = atoms.calc.exact(atoms, 100) + 3 * np.log(np.sinh(halves) / halves).sum() / count
    kinetic = 1.5 * units.kB * 100 * (1 + (halves / np.tanh(halves)).sum()) / count
    assert result.trust == 0
    assert result.reduced_free_energy.value == pytest.approx(exact, abs=1e-4)
    assert result.kinetic_energy_type_29.value == pytest.approx(kinetic, rel=1e-4)


def test_two_elements_that_differ_by_a_constant_are_an_ideal_solution():
    def evaluate(images):
        results = []
        for image in images:
            bonds = image.get_all_distances(mic=True, vector=True)
            lengths = np.linalg.norm(bonds, axis=2) + np.diag(np.full(len(image), np.inf))
            overlaps = np.maximum(0, 3.2 - lengths)
            forces = -(bonds * (3 * overlaps**2 / lengths)[:, :, None]).sum(axis=1)
            energy = (overlaps**3).sum() / 2 + 0.1 * (image.numbers == 28).sum()
            results.append({"energy": energy, "forces": forces})
        return results

    atoms = cube()
    atoms.numbers[:16] = 28
    atoms.set_masses(np.full(len(atoms), 60.0))
    result = fegen.free_energy(
        atoms, 300, arrangement="equilibrium", error=1e-2, evaluate=evaluate, repeat=False
    )
    potential = result.chemical_potential_type_29
    assert potential.value == pytest.approx(-0.1 / (units.kB * 300), abs=4 * potential.error)
    assert (result.atoms.numbers == atoms.numbers).all()


def test_the_cell_at_a_pressure_is_the_same_in_any_orientation(quick):
    turned = scrambled(cube(), 7)
    turned.calc = Morse()
    one, other = (quick(atoms, pressure=(5 * units.GPa, "tri")) for atoms in (cube(), turned))
    assert agree(one.gibbs_energy, other.gibbs_energy)
    assert agree(one.volume, other.volume)
    assert other.atoms.get_volume() / 32 == pytest.approx(other.volume.value)
    assert other.atoms.get_scaled_positions(wrap=False) == pytest.approx(
        turned.get_scaled_positions(wrap=False)
    )


def write_sutton_chen(path):
    """Copper after Sutton and Chen (1990), which fades out before 4 Å, as an eam/alloy file."""
    rows, cutoff, densest = 2000, 4.0, 400.0
    distances = np.maximum(np.arange(rows) * cutoff / (rows - 1), 1.0)
    fade = np.clip((cutoff - distances) / 1.0, 0, 1)
    fade = fade**3 * (10 - 15 * fade + 6 * fade**2)
    embedding = -0.012382 * 39.432 * np.sqrt(np.arange(rows) * densest / (rows - 1))
    pairs = 0.012382 * (3.61 / distances) ** 9 * fade * distances
    head = f"\n\n\n1 Cu\n{rows} {densest / (rows - 1)} {rows} {cutoff / (rows - 1)} {cutoff}\n"
    values = np.concatenate([embedding, (3.61 / distances) ** 6 * fade, pairs])
    path.write_text(head + "29 63.546 3.61 fcc\n" + "\n".join(map(str, values)) + "\n")


@pytest.mark.parametrize("pressure", [None, 4 * units.GPa])
def test_ase_and_lammps_agree_on_a_triclinic_cell(tmp_path, pressure):
    write_sutton_chen(tmp_path / "Cu.eam.alloy")
    atoms = bulk("Cu", a=3.66).repeat(3)
    atoms.set_cell(
        atoms.cell.standard_form()[0] @ [[1, 0, 0], [0.02, 1, 0], [-0.01, 0, 1.02]], True
    )
    write(tmp_path / "cu.data", atoms, format="lammps-data")
    keyword = f"pressure {pressure / units.bar} tri" if pressure else ""
    run_lammps(
        tmp_path,
        "units metal\nread_data cu.data\npair_style eam/alloy\npair_coeff * * Cu.eam.alloy Cu\n"
        f"fegen fe 300 2 {keyword} error 3e-4 report cu.yaml",
    )
    theirs = fegen.read(tmp_path / "cu.yaml")
    atoms.calc = EmbeddedAtoms(tmp_path / "Cu.eam.alloy")
    assert atoms.get_stress() == pytest.approx(atoms.calc.tables.get_stress(atoms), abs=1e-8)
    ours = fegen.free_energy(atoms, 300, pressure=pressure and (pressure, "tri"), error=5e-4)
    assert (ours.trust, theirs.trust) == (0, 0)
    assert agree(ours.gibbs_energy, theirs.gibbs_energy)
    assert agree(ours.energy, theirs.energy)
    if pressure:
        assert agree(ours.volume, theirs.volume)
        return
    assert agree(ours.free_energy, theirs.free_energy)
    for component in ("xx", "yy", "zz", "xy", "xz", "yz"):
        stresses = (
            getattr(result.observables, f"pressure_{component}") for result in (ours, theirs)
        )
        assert agree(*stresses, errors=4)


def test_the_users_atoms_stay_as_they_were(quick):
    atoms = cube()
    sites = atoms.get_scaled_positions(wrap=False)
    energy = atoms.get_potential_energy()
    atoms.rattle(0.05)
    before, calculator = atoms.copy(), atoms.calc
    result = quick(atoms)
    assert atoms == before
    assert atoms.calc is calculator
    assert atoms.get_potential_energy() > energy
    # The result's are on their sites, but for a shift of the whole.
    assert np.ptp(result.atoms.get_scaled_positions(wrap=False) - sites, axis=0).max() < 1e-6
    assert result.atoms.calc is None


def test_a_primitive_cell_is_repeated_and_the_result_says_so(quick):
    atoms = primitive(Springs())
    atoms.set_masses([64.93])
    atoms.info["charge"] = 0
    result = quick(atoms)
    assert len(atoms) == 1
    assert result.atoms.cell.cellpar() == pytest.approx([3 * BOND * np.sqrt(2)] * 3 + [90] * 3)
    assert "108 times" in result.repeated
    assert result.repeated in repr(result)
    assert "108 times" in result.page
    assert (result.atoms.get_masses() == 64.93).all()
    assert result.atoms.info == {"charge": 0}
    exact = atoms.calc.exact(result.atoms, 300)
    assert result.reduced_free_energy.value == pytest.approx(exact, abs=1e-5)


class Seen(Exception):
    pass


def box_for(command, atoms, *arguments, **keywords):
    def stop_at_once(images):
        raise Seen(images[0])

    with pytest.raises(Seen) as seen:
        command(atoms, *arguments, evaluate=stop_at_once, **keywords)
    return seen.value.args[0]


@pytest.mark.parametrize(
    ("atoms", "count", "count_for_limit"),
    [
        (bulk("Cu"), 108, 256),
        (bulk("Cu", cubic=True), 108, 256),
        (make_supercell(bulk("Cu"), [[1, 0, 0], [5, 1, 0], [-3, 7, 1]]), 108, 256),
        (bulk("Fe"), 128, 250),
        (bulk("Mg"), 150, 216),
        (bulk("NaCl", "rocksalt", 5.6), 216, 216),
        (bulk("Cu", cubic=True).repeat((1, 1, 8)), 288, 512),
        (bulk("Cu").repeat(3), 27, 27),
    ],
)
def test_a_small_cell_gets_a_box_that_suits_the_job(atoms, count, count_for_limit):
    for given in (atoms, scrambled(atoms, 1)):
        assert len(box_for(fegen.free_energy, given, 300)) == count
        assert len(box_for(fegen.free_energy, given, 300, limit=True)) == count_for_limit
    assert len(box_for(fegen.free_energy, atoms * (2, 1, 1), 300, repeat=False)) == 2 * len(atoms)


class WithoutStress(Morse):
    implemented_properties: ClassVar = ["energy", "forces"]


class PlainObject:
    def __init__(self):
        self.inner = Morse()

    def get_potential_energy(self, atoms):
        return self.inner.get_potential_energy(atoms)

    def get_forces(self, atoms):
        return self.inner.get_forces(atoms)


@pytest.mark.parametrize("calculator", [WithoutStress, PlainObject])
def test_a_calculator_without_stress_serves_at_a_fixed_cell(quick, plain, calculator):
    result = quick(cube(calculator()))
    assert (result.trust, result.free_energy) == (0, plain.free_energy)
    assert np.isnan(result.pressure.value)
    assert np.isnan(result.gibbs_energy.value)


def test_a_surrogate_needs_no_stress_either(quick, plain):
    result = quick(cube(WithoutStress()), surrogate=True)
    assert (result.trust, result.inputs.method) == (0, "stand-in")
    assert agree(result.free_energy, plain.free_energy)


class Smeared(Morse):
    implemented_properties: ClassVar = ["energy", "free_energy", "forces", "stress"]

    def calculate(self, *arguments):
        super().calculate(*arguments)
        self.results["free_energy"] = self.results["energy"]
        self.results["energy"] = 0.99 * self.results["free_energy"]


def test_the_energy_is_the_one_that_the_forces_belong_to(quick, plain):
    assert quick(cube(Smeared())).free_energy == plain.free_energy


class SinglePrecision(Morse):
    energy_per_atom = 0.0

    def calculate(self, atoms, *arguments):
        rounded = Atoms(atoms.numbers, np.float32(atoms.positions), cell=atoms.cell, pbc=True)
        super().calculate(rounded, *arguments)
        self.atoms = atoms.copy()
        self.results["energy"] += self.energy_per_atom * len(atoms)
        self.results = {name: np.float32(value) for name, value in self.results.items()}


# The second is a model of all electrons.
@pytest.mark.parametrize("energy_per_atom", [0, -2000])
@pytest.mark.filterwarnings("error")
def test_single_precision_passes_the_check(quick, plain, energy_per_atom):
    atoms = cube(SinglePrecision())
    atoms.calc.energy_per_atom = energy_per_atom
    result = quick(atoms)
    value, error = result.free_energy
    assert result.trust == 0
    assert agree(fegen.Measured(value - energy_per_atom, error), plain.free_energy)


def test_the_cost_is_that_of_an_expensive_potential(quick, plain):
    assert quick(cube(), cost=100).report["result"] == plain.report["result"]
    assert quick(cube(), cost=1).evaluations > plain.evaluations
