"""Molecules among ASE's atoms."""

from typing import ClassVar

import numpy as np
import pytest
from ase import Atoms, units
from ase.build import bulk, molecule
from ase.calculators.calculator import Calculator, all_changes

import fegen
from fegen._molecules import find_molecules

LENGTH, TEMPERATURE = 1.1, 50


class TetheredDumbbells(Calculator):
    """Springs between all centres, a field on each axis, and a harmonic bond."""

    implemented_properties: ClassVar = ["energy", "forces"]
    spring, field, bond = 0.5, 0.1, 100  # eV/Å², eV and eV/Å²

    def __init__(self, sites):
        super().__init__()
        self.centres = sites.positions.reshape(-1, 2, 3).mean(axis=1)

    def calculate(self, atoms=None, properties=None, system_changes=all_changes):
        super().calculate(atoms, properties, system_changes)
        ends = atoms.positions.reshape(-1, 2, 3)
        moves = ends.mean(axis=1) - self.centres
        moves -= moves.mean(axis=0)
        bonds = ends[:, 1] - ends[:, 0]
        lengths = np.linalg.norm(bonds, axis=1, keepdims=True)
        axes = bonds / lengths
        cosines = axes[:, 2:]
        pulls = self.bond * (lengths - LENGTH) * axes
        pulls -= self.field * ([0, 0, 1] - cosines * axes) / lengths
        energy = self.spring * (moves**2).sum() + self.bond * ((lengths - LENGTH) ** 2).sum()
        forces = np.stack([pulls, -pulls], axis=1) - self.spring * moves[:, None] / 2
        self.results = {
            "energy": energy / 2 + self.field * (1 - cosines).sum(),
            "forces": forces.reshape(-1, 3),
        }


def dumbbells():
    atoms = Atoms("NO", [[0, 0, -LENGTH / 2], [0, 0, LENGTH / 2]], cell=[4, 4, 4], pbc=True) * 2
    atoms.calc = TetheredDumbbells(atoms)
    return atoms


@pytest.mark.parametrize("mode", ["auto", "rigid"])
def test_dumbbells_have_their_exact_free_energy(mode):
    atoms, kt, count = dumbbells(), units.kB * TEMPERATURE, 8
    field = TetheredDumbbells
    ln_z = (count - 1) * 1.5 * np.log(2 * np.pi * kt / field.spring) + 1.5 * np.log(count)
    ln_z += count * np.log(2 * np.pi * kt / field.field) + np.log(atoms.get_volume() / len(atoms))
    if mode == "rigid":  # at unit wavelengths, the mass is 2 and the moment of inertia L² / 2
        ln_z += count * np.log(2**1.5 * LENGTH**2 / 2)
    else:
        ln_z += count * np.log((LENGTH**2 + kt / field.bond) * np.sqrt(2 * np.pi * kt / field.bond))
    result = fegen.free_energy(
        atoms, TEMPERATURE, molecules=mode, repeat=False, wavelength=1, error=5e-3
    )
    assert (result.trust, result.molecules) == (0, count)
    found = result.reduced_free_energy_per_molecule
    assert found.value == pytest.approx(-ln_z / count, abs=4 * found.error)


def test_molecules_are_found_across_the_faces_and_beside_ions():
    atoms = molecule("CH3OH") + Atoms("Na", [[0, 0, 2.2]])
    atoms.set_cell([6, 6, 6])
    atoms.pbc = True
    atoms.wrap()
    found = find_molecules(atoms * (2, 1, 1))
    assert sorted(np.unique(found.labels, return_counts=True)[1]) == [1, 1, 6, 6]
    assert len(found.bonds) == 10


@pytest.mark.parametrize("atoms", [bulk("Si"), bulk("Cu"), bulk("NaCl", "rocksalt", 5.64)])
def test_a_network_a_metal_and_a_salt_have_none(atoms):
    assert find_molecules(atoms) is None


def test_what_is_not_covered_is_refused_by_name():
    with pytest.raises(fegen.InputError, match="a liquid does not cover molecules"):
        fegen.free_energy(dumbbells(), 300, molecules="rigid", phase="liquid")
    with pytest.raises(fegen.InputError, match="'auto', 'no' or 'rigid'"):
        fegen.free_energy(dumbbells(), 300, molecules="stiff")
