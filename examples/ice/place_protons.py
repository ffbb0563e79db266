"""Writes a LAMMPS data file of ice Ih or Ic, with disordered protons that obey the ice rules.

Usage: python3 place_protons.py ih|ic NX NY NZ SEED > ice.data

Each cell has eight molecules. Every molecule gives two hydrogen bonds and takes two. Starting from
one such arrangement, the script reverses closed loops of bonds at random, which keeps that rule,
and then goes on until the box has no net dipole (Rahman and Stillinger, 1972).
"""

from __future__ import annotations

import itertools
import math
import random
import sys
from collections.abc import Iterable

Vector = tuple[float, ...]

OXYGEN_DISTANCE = 2.76  # Å
BOND_LENGTH, BOND_ANGLE = 0.9572, math.radians(104.52)  # those of TIP4P
LOOPS_PER_MOLECULE = 20


def combine(*terms: tuple[float, Vector]) -> Vector:
    return tuple(sum(factor * vector[k] for factor, vector in terms) for k in range(3))


def unit(vector: Vector) -> Vector:
    return combine((1 / math.hypot(*vector), vector))


def cell_of(kind: str) -> tuple[Vector, list[Vector]]:
    """The edges of an orthogonal cell, and its oxygens as fractions of those."""
    if kind == "ic":
        corners = [(0.0, 0.0, 0.0), (0.0, 0.5, 0.5), (0.5, 0.0, 0.5), (0.5, 0.5, 0.0)]
        sites: list[Vector] = [(x + s, y + s, z + s) for x, y, z in corners for s in (0.125, 0.375)]
        return (4 / math.sqrt(3) * OXYGEN_DISTANCE,) * 3, sites
    columns = [(5 / 12, 1 / 16), (5 / 12, 7 / 16), (1 / 12, 9 / 16), (1 / 12, 15 / 16)]
    sites = [(0.25 + s, y + s, z) for y, z in columns for s in (0, 0.5)]
    side = math.sqrt(8 / 3) * OXYGEN_DISTANCE
    return (side, math.sqrt(3) * side, 8 / 3 * OXYGEN_DISTANCE), sites


class Ice:
    def __init__(self, kind: str, repeats: list[int]) -> None:
        edges, sites = cell_of(kind)
        self.box = tuple(edge * count for edge, count in zip(edges, repeats))
        self.oxygens = [
            tuple((site[k] + cell[k]) * edges[k] for k in range(3))
            for cell in itertools.product(*map(range, repeats))
            for site in sites
        ]
        everyone = range(len(self.oxygens))
        self.neighbours = [
            [j for j in everyone if j != i and math.hypot(*self.bond(i, j)) < 1.1 * OXYGEN_DISTANCE]
            for i in everyone
        ]
        if any(len(near) != 4 for near in self.neighbours):
            sys.exit("The box is too small to give each molecule four neighbours; repeat it more.")
        self.acceptors: list[list[int]] = [[] for _ in everyone]

    def bond(self, start: int, end: int) -> Vector:
        direct = combine((1, self.oxygens[end]), (-1, self.oxygens[start]))
        return tuple(x - edge * round(x / edge) for x, edge in zip(direct, self.box))

    def total(self, bonds: Iterable[tuple[int, int]]) -> Vector:
        return combine(*((1, self.bond(start, end)) for start, end in bonds))

    def orient_bonds(self) -> None:
        """A walk over unused bonds ends where it began, so it leaves as often as it arrives."""
        unused = [set(near) for near in self.neighbours]
        for start in range(len(unused)):
            here = start
            while unused[here]:
                there = min(unused[here])
                unused[here].remove(there)
                unused[there].remove(here)
                self.acceptors[here].append(there)
                here = there

    def find_loop(self, generator: random.Random) -> list[tuple[int, int]]:
        path = [generator.randrange(len(self.oxygens))]
        while path[-1] not in path[:-1]:
            path.append(generator.choice(self.acceptors[path[-1]]))
        loop = path[path.index(path[-1]) :]
        return list(zip(loop, loop[1:]))

    def disorder(self, generator: random.Random) -> None:
        """Only a loop that winds around the box changes the dipole, which must never grow."""
        dipole = self.total((i, j) for i, ends in enumerate(self.acceptors) for j in ends)
        loops = 0
        while loops < LOOPS_PER_MOLECULE * len(self.oxygens) or math.hypot(*dipole) > 1e-6:
            loops += 1
            loop = self.find_loop(generator)
            after = combine((1, dipole), (-2, self.total(loop)))
            if math.hypot(*after) > math.hypot(*dipole) + 1e-6:
                continue
            dipole = after
            for start, end in loop:
                self.acceptors[start].remove(end)
                self.acceptors[end].append(start)

    def molecule(self, index: int) -> list[Vector]:
        first, second = (unit(self.bond(index, end)) for end in self.acceptors[index])
        along = unit(combine((1, first), (1, second)))
        across = unit(combine((1, first), (-1, second)))
        height, width = (BOND_LENGTH * f(BOND_ANGLE / 2) for f in (math.cos, math.sin))
        oxygen = self.oxygens[index]
        return [oxygen] + [
            combine((1, oxygen), (height, along), (sign * width, across)) for sign in (1, -1)
        ]

    def write(self, title: str) -> None:
        count = len(self.oxygens)
        print(f"{title}\n\n{3 * count} atoms\n{2 * count} bonds\n{count} angles")
        print("2 atom types\n1 bond types\n1 angle types\n")
        for axis, edge in zip("xyz", self.box):
            print(f"0 {edge:.6f} {axis}lo {axis}hi")
        print("\nMasses\n\n1 15.9994\n2 1.008\n\nAtoms # full\n")
        for index in range(count):
            for place, (x, y, z) in enumerate(self.molecule(index), 1):
                print(f"{3 * index + place} {index + 1} {min(place, 2)} 0 {x:.6f} {y:.6f} {z:.6f}")
        print("\nBonds\n")
        for bond in range(2 * count):
            print(f"{bond + 1} 1 {3 * (bond // 2) + 1} {3 * (bond // 2) + 2 + bond % 2}")
        print("\nAngles\n")
        for index in range(count):
            print(f"{index + 1} 1 {3 * index + 2} {3 * index + 1} {3 * index + 3}")


def main(words: list[str]) -> None:
    if len(words) != 5 or words[0] not in ("ih", "ic") or not all(map(str.isdigit, words[1:])):
        sys.exit(__doc__)
    *repeats, seed = map(int, words[1:])
    if 0 in repeats:
        sys.exit(__doc__)
    ice = Ice(words[0], repeats)
    ice.orient_bonds()
    ice.disorder(random.Random(seed))
    ice.write("From place_protons.py " + " ".join(words))


if __name__ == "__main__":
    main(sys.argv[1:])
