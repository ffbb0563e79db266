"""The molecules among ASE's atoms, which have no bonds of their own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from ase import Atoms
from ase.data import atomic_numbers, covalent_radii
from ase.neighborlist import neighbor_list
from numpy.typing import NDArray

# Of the sum of two covalent radii. It holds a bond in a hot snapshot, and no hydrogen bond.
_BOND_TOLERANCE = 1.25
# A metal counts as a free ion, however close its neighbours are.
_NON_METALS = [
    atomic_numbers[symbol]
    for symbol in ("H", "B", "C", "N", "O", "F", "Si", "P", "S", "Cl", "As", "Se", "Br", "I")
]


@dataclass
class Molecules:
    bonds: NDArray[np.intc]  # pairs of atoms
    labels: NDArray[np.intc]  # of each atom: its molecule's first atom

    def one_atom_each(self, atoms: Atoms) -> Atoms:
        chosen: Atoms = atoms[np.unique(self.labels)]
        return chosen


def find_molecules(atoms: Atoms) -> Molecules | None:
    """None without any bond, or if the bonds form a network through the box."""
    is_bonding = np.isin(atoms.numbers, _NON_METALS)
    if not is_bonding.any():
        return None
    radii = _BOND_TOLERANCE * covalent_radii[atoms.numbers] * is_bonding
    first, second, shifts = neighbor_list("ijS", atoms, radii.tolist())
    kept = is_bonding[first] & is_bonding[second]
    first, second, shifts = first[kept], second[kept], shifts[kept]
    if len(first) == 0:
        return None

    starts = np.searchsorted(first, np.arange(len(atoms) + 1))
    labels = np.full(len(atoms), -1, np.intc)
    images = np.zeros((len(atoms), 3), int)
    for root in range(len(atoms)):
        reached = [root] if labels[root] < 0 else []
        labels[reached] = root
        for atom in reached:
            for bond in range(starts[atom], starts[atom + 1]):
                other, image = second[bond], images[atom] + shifts[bond]
                if labels[other] < 0:
                    labels[other], images[other] = root, image
                    reached.append(other)
                elif (images[other] != image).any():
                    return None
    return Molecules(
        np.array(np.transpose([first, second])[first < second], np.intc, order="C"), labels
    )
