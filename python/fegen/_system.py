"""ASE's atoms as the library's crystal, and a potential's results as the library's arrays."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from ase import Atoms, units
from ase.stress import full_3x3_to_voigt_6_stress
from numpy.typing import NDArray

from fegen._errors import InputError
from fegen._library import Candidate, Crystal, Topology
from fegen._molecules import Molecules
from fegen._potentials import Potential, Results

# Times are in picoseconds, so that phonons come in THz.
_PICOSECOND = 1000 * units.fs
MASS_UNIT = _PICOSECOND**-2
PLANCK = units._hplanck * units.J * units.s / _PICOSECOND
BOLTZMANN = units.kB

# The places of the library's xx yy zz xy xz yz in Voigt's order.
_FROM_VOIGT = np.array([0, 1, 2, 5, 4, 3])


def check_atoms(atoms: object) -> None:
    if not isinstance(atoms, Atoms):
        raise InputError(f"the atoms must be an ase.Atoms, and not a {type(atoms).__name__}")
    if atoms.constraints:
        names = ", ".join(type(constraint).__name__ for constraint in atoms.constraints)
        raise InputError(
            f"the atoms have constraints ({names}), and the free energy is that of free atoms; "
            "remove them with atoms.set_constraint(), and give molecules='rigid' for rigid ones"
        )
    if not atoms.pbc.all():
        raise InputError(
            f"the atoms have open boundaries (pbc = {atoms.pbc.tolist()}), and a free energy needs "
            "a periodic box; set atoms.pbc = True, with a vacuum for a slab"
        )


def _view(address: int, *shape: int) -> NDArray[np.float64]:
    memory = (ctypes.c_double * math.prod(shape)).from_address(address)
    return np.frombuffer(memoryview(memory)).reshape(shape)


def _needed(results: Results, *names: str) -> Any:
    for name in names:
        if isinstance(results, Mapping) and name in results:
            return results[name]
    raise InputError(
        f"'evaluate' gave no '{names[-1]}'; return a dictionary for each configuration, with "
        "'energy', 'forces' and perhaps 'stress'"
    )


class System:
    """A copy of the atoms, in the box that the library has last asked for."""

    def __init__(
        self, atoms: Atoms, molecules: Molecules | None = None, are_rigid: bool = False
    ) -> None:
        self._sites: Atoms = atoms.copy()
        self._image: Atoms = atoms.copy()
        self._volume = 0.0  # until it is needed
        # What the structures below point to.
        self._positions = np.array(atoms.positions, np.float64, order="C")
        self._species = np.array(atoms.numbers, np.intc)
        self._masses = np.array(atoms.get_masses() * MASS_UNIT, np.float64)
        self._charges = np.array(atoms.get_initial_charges(), np.float64)
        self.crystal = Crystal(
            len(atoms), self._positions.ctypes.data, self._species.ctypes.data, units=b"ase"
        )
        np.ctypeslib.as_array(self.crystal.box)[:] = atoms.cell.array
        self._topology = Topology(ctypes.sizeof(Topology))
        if molecules:
            self._bonds, self._bodies = molecules.bonds, molecules.labels + np.intc(1)
            self._topology.bond_count = len(self._bonds)
            self._topology.bonds = self._bonds.ctypes.data
            self._topology.rigid_bodies = self._bodies.ctypes.data if are_rigid else None

    def as_candidate(self, name: bytes, user: int, user_for_first: int) -> Candidate:
        return Candidate(
            size=ctypes.sizeof(Candidate),
            name=name,
            crystal=ctypes.pointer(self.crystal),
            user=user,
            masses=self._masses.ctypes.data,
            charges=self._charges.ctypes.data if self._charges.any() else None,
            user_for_first=user_for_first,
            topology=ctypes.pointer(self._topology),
        )

    def on_sites(self) -> Atoms:
        return self._sites

    def strain(self, strained: Crystal) -> None:
        self._sites.cell[:] = self._image.cell[:] = np.ctypeslib.as_array(strained.box)
        self._sites.positions[:] = _view(strained.positions, strained.atoms, 3)
        species = (ctypes.c_int * strained.atoms).from_address(strained.species)
        self._image.numbers[:] = np.ctypeslib.as_array(species)
        self._volume = 0.0

    def _images(self, positions: NDArray[np.float64], are_kept: bool) -> list[Atoms]:
        images = [self._image.copy() for _ in positions] if are_kept else [self._image]
        for image, own in zip(images, positions):
            image.positions[:] = own
        return images

    def evaluate(
        self, potential: Potential, are_kept: bool, count: int, addresses: tuple[int, ...]
    ) -> None:
        """As fegen_host's `evaluate`. Unless the images `are_kept`, there is one at a time."""
        shape = (count, len(self._species), 3)
        positions, energies, forces, virials = addresses
        images = self._images(_view(positions, *shape), are_kept)
        energy_rows, force_rows = _view(energies, count), _view(forces, *shape)
        for index, results in enumerate(potential(images, bool(virials))):
            own = _needed(results, "forces")
            if np.shape(own) != shape[1:]:
                raise InputError(
                    f"the forces have the shape {tuple(np.shape(own))}; give {shape[1:]}"
                )
            force_rows[index] = own
            if virials:
                _view(virials, count, 6)[index] = self._virial(results.get("stress"))
            # With smeared occupations, the forces belong to the electronic free energy.
            energy = _needed(results, "free_energy", "energy")
            if math.prod(np.shape(energy)) != 1:
                raise InputError("the energy is an array; give one number for the whole box")
            energy_rows[index : index + 1] = energy  # last, since it marks the row as done

    def _virial(self, given: Any) -> NDArray[np.float64] | float:
        if given is None:
            return np.nan
        stress = np.asarray(given, np.float64)
        if stress.shape == (3, 3):
            stress = full_3x3_to_voigt_6_stress(stress)
        if stress.shape != (6,):
            raise InputError(f"the stress has the shape {stress.shape}; give (6,) or (3, 3)")
        self._volume = self._volume or self._sites.get_volume()
        virial: NDArray[np.float64] = -self._volume * stress[_FROM_VOIGT]
        return virial
