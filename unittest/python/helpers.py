"""Quick calculators, and what the tests do with them."""

import os
import subprocess
from pathlib import Path
from typing import ClassVar

import numpy as np
from ase import units
from ase.build import bulk
from ase.calculators.calculator import Calculator, all_changes
from ase.calculators.eam import EAM
from ase.neighborlist import neighbor_list

ROOT = Path(__file__).resolve().parents[2]
BOND = 2.55  # Å


class Bonded(Calculator):
    """An energy of each bond between neighbours. It finds the bonds in the first atoms it sees."""

    implemented_properties: ClassVar = ["energy", "forces", "stress"]
    reach = 1.25 * BOND

    def __init__(self):
        super().__init__()
        self.bonds = None
        self.calls = 0

    def calculate(self, atoms=None, properties=None, system_changes=all_changes):
        super().calculate(atoms, properties, system_changes)
        self.calls += 1
        if self.bonds is None or "numbers" in system_changes:
            self.bonds = neighbor_list("ijSD", atoms, self.reach)
        first, second, shifts, _ = self.bonds
        vectors = atoms.positions[second] - atoms.positions[first] + shifts @ atoms.cell.array
        energies, gradients = self.of_bonds(vectors)
        forces = np.transpose([np.bincount(first, pull, len(atoms)) for pull in gradients.T])
        stress = vectors.T @ gradients / (2 * atoms.get_volume())
        results = {
            "energy": energies.sum() / 2,
            "forces": forces,
            "stress": stress.flat[[0, 4, 8, 5, 2, 1]],
        }
        self.results = {
            name: results[name] for name in results if name in self.implemented_properties
        }


class Morse(Bonded):
    depth = 0.5  # eV

    def of_bonds(self, vectors):
        lengths = np.linalg.norm(vectors, axis=1)
        decay = np.exp(-1.3 * (lengths - BOND))
        slopes = 2.6 * self.depth * decay * (1 - decay)
        return self.depth * decay * (decay - 2), vectors * (slopes / lengths)[:, None]


class Springs(Bonded):
    """Harmonic in the displacements from the first atoms it sees."""

    stiffness = 1.0  # eV/Å²

    def of_bonds(self, vectors):
        stretch = vectors - self.bonds[3]
        return self.stiffness * (stretch**2).sum(axis=1) / 2, self.stiffness * stretch

    def laplacian(self, atoms):
        laplacian = np.zeros((len(atoms), len(atoms)))
        first, second = neighbor_list("ij", atoms, self.reach)
        np.add.at(laplacian, (first, second), -self.stiffness)
        np.add.at(laplacian, (first, first), self.stiffness)
        return laplacian

    def quanta(self, atoms, temperature):
        """Each vibration's energy quantum over kT. It stands for three."""
        weights = atoms.get_masses() ** -0.5
        squares = np.linalg.eigvalsh(weights * self.laplacian(atoms) * weights[:, None])[1:]
        return units._hbar * units.J * units.s * np.sqrt(squares) / (units.kB * temperature)

    def exact(self, atoms, temperature):
        """The classical βF/N, by the convention of docs/theory.md."""
        count, kt = len(atoms), units.kB * temperature
        modes = 1.5 * np.log(np.linalg.eigvalsh(self.laplacian(atoms))[1:] / (2 * np.pi * kt)).sum()
        momenta = 2 * np.pi * atoms.get_masses() * units._amu * kt * units._e
        wavelengths = units._hplanck / np.sqrt(momenta) * units.m
        centre = np.log(atoms.get_volume() / count * count**1.5)
        return (modes - centre + 3 * np.log(wavelengths).sum()) / count


class EmbeddedAtoms(Bonded):
    """One element of an eam/alloy file. ASE's own EAM gives the same, but takes far longer."""

    def __init__(self, path):
        super().__init__()
        self.tables = EAM(potential=str(path))
        self.reach = self.tables.cutoff + 0.8

    def of_bonds(self, vectors):
        tables, (first, second, *_) = self.tables, self.bonds
        lengths = np.minimum(np.linalg.norm(vectors, axis=1), tables.cutoff)
        densities = np.bincount(first, tables.electron_density[0](lengths))
        shares = 2 * tables.embedded_energy[0](densities) / np.bincount(first)
        pulls = tables.d_embedded_energy[0](densities)
        slopes = tables.d_phi[0, 0](lengths)
        slopes += (pulls[first] + pulls[second]) * tables.d_electron_density[0](lengths)
        return tables.phi[0, 0](lengths) + shares[first], vectors * (slopes / lengths)[:, None]


def primitive(calculator=None):
    atoms = bulk("Cu", "fcc", a=BOND * np.sqrt(2))
    atoms.calc = calculator or Morse()
    return atoms


def cube(calculator=None):
    """32 atoms."""
    atoms = bulk("Cu", "fcc", a=BOND * np.sqrt(2), cubic=True).repeat(2)
    atoms.calc = calculator or Morse()
    return atoms


def agree(one, other, errors=3):
    return abs(one.value - other.value) < errors * np.hypot(one.error, other.error)


def run_lammps(folder, commands):
    (folder / "in.test").write_text(commands + "\n")
    lmp = [os.environ["FEGEN_TEST_LMP"], "-in", "in.test", "-log", "none"]
    outcome = subprocess.run(lmp, cwd=folder, capture_output=True, text=True, check=False)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
