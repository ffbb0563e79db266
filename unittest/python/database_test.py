"""pycalphad reads the databases that the commands write, and finds what they found."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, run_lammps
from pycalphad import Database, calculate, equilibrium
from pycalphad import variables as v

import fegen

JOULES_PER_MOLE = 96485.33212  # of one eV per atom
CONDITIONS = {v.P: 101325, v.N: 1}  # the functions do not depend on the pressure


def rows_of(path):
    return [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]


def stable_phase(database, element, temperature):
    found = equilibrium(
        database, [element], list(database.phases), {**CONDITIONS, v.T: temperature}
    )
    (name,) = set(found.Phase.values.ravel()) - {""}
    return name


def test_a_diagrams_transitions(tmp_path):
    for name, lattice, cells in [("hcp", 3.23, "0 5 0 3 0 3"), ("bcc", 3.62, "0 4 0 4 0 4")]:
        (tmp_path / f"{name}.lmp").write_text(
            f"units metal\nlattice {name} {lattice}\nregion box block {cells}\n"
            "create_box 1 box\ncreate_atoms 1 box\npair_style eam/fs\n"
            "pair_coeff * * Zr_mm.eam.fs Zr\n"
        )
    run_lammps(
        tmp_path,
        "fegen/diagram d 1100 1700 1 crystal hcp hcp.lmp crystal bcc bcc.lmp error 60 "
        "table zr.txt report zr.yaml tdb zr.tdb",
    )
    database = Database(str(tmp_path / "zr.tdb"))
    rows = rows_of(tmp_path / "zr.txt")
    # This potential's three phases nearly meet, so bcc may or may not get a narrow range.
    assert (rows[0][-2], rows[-1][-1]) == ("hcp", "liquid")
    # A metastable phase has a function only if it has lasted at two temperatures.
    diagram = fegen.read(tmp_path / "zr.yaml")
    assert set(database.phases) == {row.phase.upper() for row in diagram.database}
    assert set(database.phases) >= {name.upper() for name in diagram.stable_phases}
    for _, temperature, *_, below, above in rows:
        assert stable_phase(database, "ZR", float(temperature) - 0.05) == below.upper()
        assert stable_phase(database, "ZR", float(temperature) + 0.05) == above.upper()
    assert max(map(len, (tmp_path / "zr.tdb").read_text().splitlines())) <= 78

    # The run takes a while, so it serves the reader of reports too.
    frame = pd.DataFrame(diagram.boundaries)
    assert frame.temperature.tolist() == pytest.approx([float(row[1]) for row in rows])
    assert diagram.stable_phases == ["hcp", *frame.above]
    assert diagram.triple_points == []
    assert f"{diagram.boundaries[0].temperature} K at 0 bar, from hcp to" in repr(diagram)


def test_a_compounds_sweep(tmp_path):
    run_lammps(
        tmp_path,
        f"variable n index 2\ninclude {ROOT}/examples/silicon_carbide/silicon_carbide.lmp\n"
        "fegen fe 400 1 pressure 0 sweep 1600 5 error 1e-3 table sic.txt tdb sic.tdb",
    )
    table = np.array(rows_of(tmp_path / "sic.txt"), dtype=float)
    database = Database(str(tmp_path / "sic.tdb"))
    for output, column in [("GM", 5), ("HM", 31)]:
        found = calculate(database, ["SI", "C"], "CRYSTAL", T=table[:, 0], P=101325, output=output)
        values = found[output].values.ravel() / JOULES_PER_MOLE
        # The last term is for LAMMPS's own Boltzmann constant.
        allowed = 4 * table[:, column + 1] + 2e-6 * abs(table[:, column])
        assert np.all(abs(values - table[:, column]) < allowed)
    assert found.X.values.ravel() == pytest.approx(0.5)


def test_a_binarys_tie_lines(tmp_path):
    # Nickel is the first type, so the database must turn its odd terms round.
    run_lammps(
        tmp_path,
        f"variable n index 3\ninclude {ROOT}/examples/binary/copper_nickel.lmp\n"
        "pair_coeff * * CuNi.eam.alloy Ni Cu\n"
        "fegen/diagram d 1440 1480 1 composition 0 1 2 error 40 report d.yaml tdb d.tdb",
    )
    diagram, database = fegen.read(tmp_path / "d.yaml"), Database(str(tmp_path / "d.tdb"))
    assert [(row.left, row.right) for row in diagram.boundaries] == [("crystal", "liquid")] * 2
    for row in diagram.boundaries:
        ends = {"CRYSTAL": row.x_left, "LIQUID": row.x_right}
        middle = (row.x_left.value + row.x_right.value) / 2
        conditions = {**CONDITIONS, v.T: row.temperature, v.X("CU"): middle}
        found = equilibrium(database, ["CU", "NI"], list(ends), conditions)
        shares = dict(zip(found.Phase.values.ravel(), found.X.sel(component="CU").values.ravel()))
        for phase, end in ends.items():
            assert shares[phase] == pytest.approx(end.value, abs=0.02 * end.error)
    assert "1440 K, from crystal at x = " in repr(diagram)
    assert max(map(len, (tmp_path / "d.tdb").read_text().splitlines())) <= 78


def test_a_sweep_with_a_fixed_wavelength(tmp_path):
    """Its G then lacks the kinetic energy's heat capacity, which its H still has."""
    run_lammps(
        tmp_path,
        f"variable n index 2\ninclude {ROOT}/examples/copper/copper.lmp\n"
        "fegen fe 300 1 pressure 0 sweep 600 3 error 2e-3 wavelength 1 report cu.yaml tdb cu.tdb",
    )
    sweep = fegen.read(tmp_path / "cu.yaml")
    assert sweep.database[0].misfit < 4 * sweep.gibbs_energy.error
