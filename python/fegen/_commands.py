"""The three commands. Their keywords go to the library as words, and it checks them."""

from __future__ import annotations

import contextlib
import ctypes
import logging
import operator
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import ase
import numpy as np
from ase import Atoms
from ase.build import make_supercell
from ase.data import atomic_numbers

from fegen._errors import InputError
from fegen._host import Host
from fegen._library import Edges, call, decoded, library, null_terminated
from fegen._molecules import Molecules, find_molecules
from fegen._potentials import BatchFunction, Potential, choose_potential
from fegen._progress import open_bar
from fegen._reports import parse, warn_of_doubts
from fegen._results import FreeEnergy, MeltingPoint, PhaseDiagram, Row
from fegen._system import System, check_atoms

_ONLY_CRYSTAL = "crystal"


def _words(value: object) -> list[str]:
    if isinstance(value, (bool, np.bool_)):
        return ["yes" if value else "no"]
    if isinstance(value, (str, bytes, os.PathLike)):
        return [os.fsdecode(value)]
    if isinstance(value, np.ndarray):
        return _words(value.tolist())
    if isinstance(value, Iterable):
        return [word for member in value for word in _words(member)]
    return [str(value)]


@contextlib.contextmanager
def _command(
    name: str, arguments: object, keywords: Mapping[str, object]
) -> Iterator[ctypes.c_void_p]:
    command = ctypes.c_void_p()
    try:
        call("fegen_command_create", name.encode(), null_terminated(_words(arguments)), command)
        for keyword, value in keywords.items():
            if value is not None:
                call("fegen_command_set", command, null_terminated([keyword, *_words(value)]))
        yield command
    finally:
        library().fegen_command_free(command)


def _in_sensible_box(command: ctypes.c_void_p, atoms: Atoms, molecules: Molecules | None) -> Atoms:
    edges, cell = Edges(), System(molecules.one_atom_each(atoms) if molecules else atoms)
    call("fegen_command_supercell", command, cell.crystal, edges)
    matrix = np.array(edges)
    if np.array_equal(matrix, np.eye(3)):
        return atoms
    box: Atoms = make_supercell(atoms, matrix, order="atom-major")
    box.info.update(atoms.info)  # where some models find their settings
    return box


@dataclass
class _Outcome:
    report: Row
    page: str
    atoms: dict[str, Atoms]


@dataclass
class _Settings:
    """The arguments that are Python's own."""

    evaluate: BatchFunction | None
    executor: Executor | None
    batch_size: int | None
    repeat: bool
    progress: bool | None
    molecules: str = "no"

    def molecules_of(self, atoms: Atoms) -> Molecules | None:
        if self.molecules not in ("auto", "no", "rigid"):
            raise InputError(f"'molecules' is 'auto', 'no' or 'rigid', and not {self.molecules!r}")
        found = None if self.molecules == "no" else find_molecules(atoms)
        if self.molecules == "rigid" and not found:
            raise InputError(
                "molecules='rigid' finds no finite molecules by their covalent radii; leave it out"
            )
        return found

    def system(self, box: Atoms) -> System:
        return System(box, self.molecules_of(box), self.molecules == "rigid")

    def potentials(self, crystals: Mapping[str, Atoms]) -> dict[str, Potential]:
        """Crystals with one calculator get one potential, which spares comparing them."""
        sources = {name: id(self.evaluate or atoms.calc) for name, atoms in crystals.items()}
        shared = {
            sources[name]: choose_potential(atoms, self.evaluate, self.executor)
            for name, atoms in crystals.items()
        }
        return {name: shared[source] for name, source in sources.items()}

    def largest_batch(self) -> int:
        if self.batch_size is not None and operator.index(self.batch_size) < 1:
            raise InputError("'batch_size' must be positive; leave it out for batches of any size")
        takes_batches = self.evaluate is not None or self.executor is not None
        return (self.batch_size or 0) if takes_batches else 1


def _molecule_mode(molecules: object, has_liquid: bool, keywords: Mapping[str, object]) -> str:
    """Whatever needs a surrogate potential takes the atoms as they are, and lets them react."""
    mode = " ".join(_words(molecules))
    needs_surrogate = (
        has_liquid
        or keywords.get("arrangement") == "equilibrium"
        or keywords.get("composition") is not None
        or _words(keywords.get("surrogate")) == ["yes"]
    )
    return "no" if mode == "auto" and needs_surrogate else mode


def _context(
    given: Mapping[str, Atoms], boxes: Mapping[str, Atoms], potential: Potential
) -> dict[str, str]:
    context = {
        "units": "ase",
        "calculator": potential.name,
        "atoms": str(len(next(iter(boxes.values())))),
        "ase_version": ase.__version__,
    }
    repeats = [
        f"the {name}'s cell {len(box) // len(given[name])} times, to {len(box)} atoms"
        for name, box in boxes.items()
        if len(box) > len(given[name])
    ]
    if repeats:
        context["repeated"] = "; ".join(repeats)
        logging.getLogger("fegen").info("repeated %s", context["repeated"])
    return context


def _components(keywords: Mapping[str, object], crystals: Mapping[str, Atoms]) -> list[int]:
    """The atomic numbers of a binary diagram, in their order; none for any other command."""
    if keywords.get("composition") is None:
        return []
    if keywords.get("elements") is None:
        numbers = sorted({int(number) for atoms in crystals.values() for number in atoms.numbers})
    else:
        numbers = [atomic_numbers.get(symbol, -1) for symbol in _words(keywords["elements"])]
    if len(set(numbers)) != 2 or len(numbers) != 2 or min(numbers) < 0:
        raise InputError(
            "'composition' needs two elements; name them in their order, as in "
            "elements=('Cu', 'Ni')"
        )
    return numbers


def _run(
    name: str,
    arguments: object,
    keywords: Mapping[str, object],
    crystals: Mapping[str, Atoms],
    settings: _Settings,
) -> _Outcome:
    for atoms in crystals.values():
        check_atoms(atoms)
    potentials = settings.potentials(crystals)
    with _command(name, arguments, keywords) as command:
        components = _components(keywords, crystals)
        boxes = {
            key: _in_sensible_box(command, atoms, settings.molecules_of(atoms))
            if settings.repeat
            else atoms
            for key, atoms in crystals.items()
        }
        parts = {key: (settings.system(box), potentials[key]) for key, box in boxes.items()}
        context = _context(crystals, boxes, next(iter(potentials.values())))
        with contextlib.closing(open_bar(settings.progress)) as bar:
            Host(bar).run(command, parts, context, settings.largest_batch(), components)
        return _Outcome(
            parse(decoded(library().fegen_command_yaml(command))),
            decoded(library().fegen_command_page(command)),
            {key: system.on_sites() for key, (system, _) in parts.items()},
        )


def free_energy(
    atoms: Atoms,
    temperature: float,
    *,
    seed: int = 0,
    evaluate: BatchFunction | None = None,
    executor: Executor | None = None,
    batch_size: int | None = None,
    repeat: bool = True,
    progress: bool | None = None,
    molecules: str = "auto",
    **keywords: object,
) -> FreeEnergy:
    """The absolute free energy of a crystal, or of its liquid, at a temperature in kelvin.

    The keywords are those of the fegen command, in ASE's units. Several values are a tuple, and
    yes and no are True and False:

        free_energy(atoms, 300, pressure=(0, "aniso"), sweep=(900, 4), limit=True, error=1e-3)

    `evaluate` replaces the calculator by a function of a list of Atoms, which gives a dictionary of
    results for each. `executor` evaluates configurations side by side. `batch_size` limits how many
    either gets at once. `repeat=False` keeps a cell that is small. `progress` forces the bar on or
    off. `molecules` is "auto" to find flexible ones by covalent radii, "rigid" or "no". The atoms
    are left as they were.
    """
    mode = _molecule_mode(molecules, keywords.get("phase") == "liquid", keywords)
    settings = _Settings(evaluate, executor, batch_size, repeat, progress, mode)
    outcome = _run("fegen", (temperature, seed), keywords, {_ONLY_CRYSTAL: atoms}, settings)
    result = FreeEnergy(outcome.report, outcome.page)
    result.atoms = outcome.atoms[_ONLY_CRYSTAL]
    warn_of_doubts(result)
    return result


def melting_point(
    atoms: Atoms,
    guess: float,
    *,
    seed: int = 0,
    evaluate: BatchFunction | None = None,
    executor: Executor | None = None,
    batch_size: int | None = None,
    repeat: bool = True,
    progress: bool | None = None,
    **keywords: object,
) -> MeltingPoint:
    """The melting point of the infinite crystal, from a guess in kelvin that may be 20% off.

    The keywords are those of fegen/melt, so `error` is a temperature. The other arguments are as
    for `free_energy`.
    """
    settings = _Settings(evaluate, executor, batch_size, repeat, progress)
    outcome = _run("fegen/melt", (guess, seed), keywords, {_ONLY_CRYSTAL: atoms}, settings)
    result = MeltingPoint(outcome.report, outcome.page)
    result.atoms = outcome.atoms[_ONLY_CRYSTAL]
    warn_of_doubts(result)
    return result


def phase_diagram(
    crystals: Mapping[str, Atoms] | Atoms,
    temperatures: Sequence[float],
    *,
    seed: int = 0,
    evaluate: BatchFunction | None = None,
    executor: Executor | None = None,
    batch_size: int | None = None,
    repeat: bool = True,
    progress: bool | None = None,
    molecules: str = "auto",
    **keywords: object,
) -> PhaseDiagram:
    """Which of the named crystals and their liquid is stable, between two temperatures in kelvin.

    The keywords are those of fegen/diagram, such as pressures=(0, 5 * ase.units.GPa, 6). With
    composition=(0, 1, 9) and elements=("Cu", "Ni") it is a binary diagram, against the share of the
    second element. The other arguments are as for `free_energy`.
    """
    named = {_ONLY_CRYSTAL: crystals} if isinstance(crystals, Atoms) else crystals
    if not (isinstance(named, Mapping) and named and all(isinstance(key, str) for key in named)):
        raise InputError("the crystals need names; give a dictionary such as {'fcc': atoms}")
    if len(_words(temperatures)) != 2:
        raise InputError("'temperatures' takes the lowest and the highest, as in (800, 2300)")
    mode = _molecule_mode(molecules, _words(keywords.get("liquid")) != ["no"], keywords)
    settings = _Settings(evaluate, executor, batch_size, repeat, progress, mode)
    outcome = _run("fegen/diagram", (temperatures, seed), keywords, named, settings)
    result = PhaseDiagram(outcome.report, outcome.page)
    result.atoms = outcome.atoms
    warn_of_doubts(result)
    return result
