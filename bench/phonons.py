"""Entry 22 against the phonons of a Hessian from finite differences, at a low temperature.

Usage: python bench/phonons.py build/bin/lmp. Needs NumPy, and takes about a minute.
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
CRYSTALS = {"copper": 3, "silicon_carbide": 2}  # cells to an edge
TEMPERATURE = 10.0
STEP = 1e-3  # Angstrom
BOLTZMANN = 8.617333e-5  # eV / K
HBAR = 6.582120e-4  # eV ps
MASS_UNIT = 1.0364269e-4  # eV ps^2 / Angstrom^2, for 1 g / mol


def run_lammps(lmp: str, commands: str, folder: str) -> list[float]:
    """The numbers of the line that starts with RESULT."""
    output = subprocess.check_output([lmp, "-log", "none"], input=commands, cwd=folder, text=True)
    line = next(line for line in output.splitlines() if line.startswith("RESULT"))
    return [float(word) for word in line.split()[1:]]


def moves_of(atom: int) -> str:
    """Appends the forces to a file, for a step either way along each axis."""
    commands = f"group moved id {atom}\n"
    for axis in range(3):
        for length in (STEP, -2 * STEP, STEP):
            shift = " ".join(str(length * (k == axis)) for k in range(3))
            commands += f"displace_atoms moved move {shift} units box\nrun 0 post no\n"
            commands += "write_dump all custom forces mass fx fy fz modify sort id header no "
            commands += "append yes format float %.12g\n"
    return commands + "group moved delete\n"


def quantum_correction(lmp: str, crystal: str, atoms: int, folder: str) -> float:
    moves = "".join(moves_of(atom + 1) for atom in range(atoms))
    run_lammps(lmp, f"{crystal}{moves}print RESULT\n", folder)
    table = numpy.loadtxt(Path(folder) / "forces").reshape(3 * atoms, 3, atoms, 4)
    hessian = (table[:, 1, :, 1:] - table[:, 0, :, 1:]).reshape(3 * atoms, -1) / (2 * STEP)
    roots = numpy.sqrt(MASS_UNIT * numpy.repeat(table[0, 0, :, 0], 3))
    squares = numpy.linalg.eigvalsh((hessian + hessian.T) / (2 * numpy.outer(roots, roots)))
    vibrations = [HBAR * math.sqrt(square) / (BOLTZMANN * TEMPERATURE) for square in squares[3:]]
    return sum(math.log(2 * math.sinh(x / 2) / x) for x in vibrations) / atoms


def main() -> None:
    lmp = str(Path(sys.argv[1]).resolve())
    print("| Crystal | Atoms | Entry 22 | Finite differences |\n|---|---|---|---|")
    for name, cells in CRYSTALS.items():
        crystal = f"variable n index {cells}\ninclude {EXAMPLES / name / name}.lmp\n"
        job = f'fegen fe {TEMPERATURE} 12345\nprint "RESULT $(atoms) $(v_fe[22])"\n'
        with tempfile.TemporaryDirectory() as folder:
            atoms, found = run_lammps(lmp, crystal + job, folder)
            expected = quantum_correction(lmp, crystal, int(atoms), folder)
        print(f"| {name} | {atoms:.0f} | {found:.4f} | {expected:.4f} |")


if __name__ == "__main__":
    main()
