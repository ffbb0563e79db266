"""What cannot be used is refused by name."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from ase import Atoms
from ase.calculators.singlepoint import SinglePointCalculator
from ase.constraints import FixAtoms
from atoms_test import WithoutStress
from helpers import Morse, cube

import fegen

COMMANDS = [
    lambda atoms: fegen.free_energy(atoms, 300),
    lambda atoms: fegen.melting_point(atoms, 1000),
    lambda atoms: fegen.phase_diagram({"good": cube(), "bad": atoms}, (800, 1200)),
]


def changed(**attributes):
    atoms = cube()
    for name, value in attributes.items():
        setattr(atoms, name, value)
    return atoms


def with_calculator(atoms):
    atoms.calc = Morse()
    return atoms


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("atoms", "message"),
    [
        (changed(constraints=[FixAtoms([0])]), r"constraints \(FixAtoms\).*set_constraint"),
        (changed(pbc=(True, True, False)), "open boundaries.*atoms.pbc = True"),
        (changed(calc=None), "no calculator; set atoms.calc"),
        (changed(calc=SinglePointCalculator(cube(), energy=0)), "SinglePointCalculator"),
        (changed(cell=[7, 7, 0]), "the cell has no volume"),
        (changed(cell=[7, 7, np.nan]), "the cell has no volume"),
        (changed(positions=np.nan), "finite"),
        (with_calculator(Atoms(cell=[7, 7, 7], pbc=True)), "no atoms"),
        ("copper.xyz", "must be an ase.Atoms, and not a str"),
    ],
)
def test_atoms(command, atoms, message):
    with pytest.raises(fegen.InputError, match=message):
        command(atoms)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"eror": 1e-3}, "unknown keyword 'eror'; use one of .*error.*sweep"),
        ({"error": "small"}, "'error' must be a number, not 'small'"),
        ({"error": float("nan")}, "'error' must be a number"),
        ({"temperature": -1}, "the temperature must be positive"),
        ({"temperature": [300, 600]}, "does not take the value"),
        ({"seed": 0.5}, "the seed must be a whole number"),
        ({"sweep": 900}, "the number of temperatures of 'sweep' is missing"),
        ({"pressure": (0, "limit")}, "'pressure' does not take the value 'limit'"),
        ({"limit": "maybe"}, "must be one of no, yes, not 'maybe'"),
        ({"phase": "liquid", "model": "egnn"}, "'model' belongs to a crystal's map"),
        ({"pressures": (0, 1, 3)}, "unknown keyword 'pressures'"),
        ({"dump": "samples"}, "'dump' writes LAMMPS's own format"),
        ({"report": "a\0b"}, "zero byte"),
        ({"batch_size": 0}, "'batch_size' must be positive"),
        ({"evaluate": "model"}, "'evaluate' must be a function"),
        ({"executor": 4}, "'executor' must be a concurrent.futures.Executor"),
    ],
)
def test_keywords_before_any_evaluation(quick, keywords, message):
    atoms = cube()
    with pytest.raises(ValueError, match=message):
        quick(atoms, **keywords)
    assert atoms.calc.calls == 0


def test_a_file_that_cannot_be_written(quick, tmp_path):
    with pytest.raises(OSError, match=r"cannot write '.*nowhere"):
        quick(cube(), report=tmp_path / "nowhere" / "report.yaml")


@pytest.mark.parametrize("keywords", [{"pressure": 0}, {"properties": True}])
def test_a_calculator_without_stress_where_the_cell_changes(quick, keywords):
    atoms = cube(WithoutStress())
    with pytest.raises(fegen.InputError, match="stress"):
        quick(atoms, **keywords)
    assert atoms.calc.calls < 20


@pytest.mark.parametrize(
    ("results", "message"),
    [
        ([], "0 results for 1 configurations"),
        ([{"forces": np.zeros((32, 3))}], "gave no 'energy'"),
        ([(0, np.zeros((32, 3)))], "return a dictionary"),
        ([{"energy": 0}], "gave no 'forces'"),
        ([{"energy": 0, "forces": np.zeros(3)}], r"shape \(3,\); give \(32, 3\)"),
        ([{"energy": np.zeros(32), "forces": np.zeros((32, 3))}], "the whole box"),
        ([{"energy": 0, "forces": np.zeros((32, 3))}], "forces on displaced atoms are all zero"),
    ],
)
def test_the_results_of_a_function(quick, results, message):
    with pytest.raises(fegen.InputError, match=message):
        quick(cube(), evaluate=lambda _: results)


def test_a_calculator_that_an_executor_cannot_copy(quick):
    atoms = cube()
    atoms.calc.model = lambda: None
    with ThreadPoolExecutor(1) as executor, pytest.raises(ValueError, match="cannot be pickled"):
        quick(atoms, executor=executor)


def test_a_diagrams_crystals_of_different_substances():
    deeper, silver, heavy = cube(), cube(), cube()
    deeper.calc.depth *= 1.01
    silver.symbols[:] = "Ag"
    heavy.set_masses([65] * 32)
    for other, what in [(deeper, "force fields"), (silver, "compositions"), (heavy, "masses")]:
        with pytest.raises(fegen.InputError, match=f"'one' and 'other' have different {what}"):
            fegen.phase_diagram({"one": cube(), "other": other}, (800, 1200))


@pytest.mark.parametrize(
    ("crystals", "temperatures", "message"),
    [
        ([cube()], (800, 1200), "the crystals need names"),
        ({}, (800, 1200), "the crystals need names"),
        ({"two words": cube()}, (800, 1200), "cannot name a crystal"),
        (cube(), 800, "the lowest and the highest"),
        (cube(), (1200, 800), "must be higher than the first"),
    ],
)
def test_a_diagrams_arguments(crystals, temperatures, message):
    with pytest.raises(fegen.InputError, match=message):
        fegen.phase_diagram(crystals, temperatures)


@pytest.mark.parametrize(
    ("elements", "message"),
    [
        (None, "needs two elements"),
        (("Cu", "Xx"), "needs two elements"),
        (("Ag", "Ni"), "a crystal has atoms of type 29"),
        (("Cu", "Ni"), "the same energy in any mixture"),  # for this calculator
    ],
)
def test_a_binary_diagrams_elements(elements, message):
    with pytest.raises(fegen.InputError, match=message):
        fegen.phase_diagram(cube(), (800, 1200), composition=(0, 1, 3), elements=elements)


def test_a_missing_ase_is_named_and_leaves_the_rest():
    script = "import sys; sys.modules['ase'] = None; import fegen; fegen.read; fegen.free_energy"
    outcome = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert b"fegen.free_energy needs the package 'ase" in outcome.stderr
    assert b"pip install '.[ase]'" in outcome.stderr
