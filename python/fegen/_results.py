"""Results: views of a report's values, which hold nothing of the library's."""

from __future__ import annotations

import html
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

if TYPE_CHECKING:
    from ase import Atoms

# Tables give these as real numbers.
_COUNTS = ("evaluations", "trust", "molecules")
_VOIGT_SIZE = 6
# Of a list, in a repr.
_MOST_ROWS = 24


class Measured(NamedTuple):
    """A value and its standard error. For the elastic constants, each is a 6 by 6 list."""

    value: Any
    error: Any

    def __float__(self) -> float:
        return float(self.value)

    def __repr__(self) -> str:
        if isinstance(self.value, list):
            return f"Measured(value={self.value}, error={self.error})"
        if self.error == 0:
            return f"{self.value:.8g}"
        if not 0 < self.error < math.inf:
            return f"{self.value:.8g} ± {self.error:g}"
        decimals = max(0, 1 - math.floor(math.log10(self.error)))  # two digits of the error
        return f"{self.value:.{decimals}f} ± {self.error:.{decimals}f}"


class Row(dict[str, Any]):
    """A row of a table, or a group of a report.

    Its items are the plain columns, such as row["temperature"] and row["temperature_error"].
    Its attributes pair a value with its error, as in row.temperature.value.
    """

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no '{name}'; there are {', '.join(self._names())}")
        error = f"{name}_error"
        return Measured(self[name], self[error]) if error in self else self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names()]

    def _names(self) -> list[str]:
        errors = {f"{name}_error" for name in self}
        return [name for name in self if name not in errors]


def as_rows(value: Any, key: str = "") -> Any:
    """A part of a report, with its groups as rows."""
    if isinstance(value, dict):
        return Row({name: as_rows(member, name) for name, member in value.items()})
    if key.endswith(("elastic", "elastic_error")):
        return [value[first : first + _VOIGT_SIZE] for first in range(0, len(value), _VOIGT_SIZE)]
    if isinstance(value, list):
        return [as_rows(member) for member in value]
    return int(value) if key in _COUNTS else value


class Result:
    """What a command has found. Its attributes are the report's keys; see docs/output.md.

    `report` is the whole report, and `page` its HTML page if that is at hand. `trust` is 0 unless
    something is in doubt, which `advice` then explains. `repeated` is empty unless the given cell
    was repeated to a larger box.
    """

    # The attributes that a repr shows, each with the kind of its unit.
    _shown: ClassVar[dict[str, str]] = {}
    # Lists that a report leaves out or blank if they have no row.
    _lists: ClassVar[tuple[str, ...]] = ("points",)

    trust: int
    advice: str
    evaluations: int
    points: list[Row]

    def __init__(self, report: Row, page: str | None = None) -> None:
        self.report = report
        self.page = page
        self.units: dict[str, str] = dict(report.get("unit_names", {}))
        self.repeated: str = report.get("context", {}).get("repeated", "")
        lists = {name: report.get(name) or [] for name in self._lists}
        self._values = Row({**report, **lists, **self._headline(report)})

    def _headline(self, report: Row) -> dict[str, Any]:
        return dict(report["result"])

    def doubts(self) -> list[str]:
        """A sentence for each trust code other than 0, with its cause and cure."""
        return [f"trust code {self.trust}: {self.advice}"] if self.trust else []

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # as pickle and IPython ask, perhaps before there are values
            raise AttributeError(name)
        return getattr(self._values, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._values._names()]

    def _amount(self, value: object, kind: str) -> str:
        unit = self.units.get(kind.rstrip("³"), "")
        number = f"{value:.8g}" if isinstance(value, float) else str(value)
        return f"{number} {unit}{'³' if unit and kind.endswith('³') else ''}".rstrip()

    def _lines(self) -> Iterator[tuple[str, str]]:
        for name, kind in self._shown.items():
            value = getattr(self._values, name, None)
            if value is not None and value != (0, 0):  # which stands for "not asked for"
                yield name, self._amount(value, kind)

    def __repr__(self) -> str:
        lines = [*self._lines(), ("evaluations", str(self.evaluations)), ("trust", str(self.trust))]
        if self.repeated:
            lines.append(("repeated", self.repeated))
        lines += [("DO NOT TRUST", doubt) for doubt in self.doubts()]
        width = max(len(name) for name, _ in lines)
        return "\n".join([type(self).__name__, *(f"  {n:{width}}  {text}" for n, text in lines)])

    def _repr_html_(self) -> str:
        if self.page is None:
            return f"<pre>{html.escape(repr(self))}</pre>"
        # In a frame, so that the page's style and the notebook's leave each other alone.
        return (
            f'<iframe srcdoc="{html.escape(self.page)}" title="FEGEN report" '
            'style="width: 100%; height: 720px; border: 0; background: white"></iframe>'
        )


class FreeEnergy(Result):
    """The values at the last temperature. `points` has a row for each temperature of a sweep.

    `atoms` is a copy on its sites, in the cell that was found, or None for a report that was read.
    """

    _shown: ClassVar[dict[str, str]] = {
        "temperature": "temperature",
        "reduced_free_energy": "",
        "free_energy": "energy",
        "gibbs_energy": "energy",
        "gibbs_limit": "energy",
        "entropy": "",
        "pressure": "pressure",
        "volume": "length³",
        "heat_capacity_p": "",
        "bulk_modulus": "pressure",
    }

    atoms: Atoms | None = None
    temperature: float
    reduced_free_energy: Measured
    free_energy: Measured
    gibbs_energy: Measured
    energy: Measured
    enthalpy: Measured
    entropy: Measured
    pressure: Measured
    volume: Measured

    def _headline(self, report: Row) -> dict[str, Any]:
        result, points = report["result"], report.get("points") or [{}]
        # As in the command's vector, a doubt of any temperature is the whole sweep's.
        verdict = next((row for row in [result, *reversed(points)] if row.get("trust")), result)
        return {
            # The report of a compute or a fix has no points.
            "reduced_free_energy": result["reduced_free_energy"],
            "reduced_free_energy_error": result["reduced_error"],
            "free_energy": result["free_energy"],
            "free_energy_error": result["error"],
            "ess": report["diagnostics"]["ess"],
            **report.get("properties", {}),
            **points[-1],
            "evaluations": report["cost"]["evaluations"],
            "trust": verdict["trust"],
            "advice": verdict["advice"],
        }

    def doubts(self) -> list[str]:
        doubtful = [point for point in self.points if point["trust"]]
        sentences = [
            f"trust code {point['trust']} at T = "
            f"{self._amount(point['temperature'], 'temperature')}: {point['advice']}"
            for point in doubtful
        ]
        is_said = any(point["trust"] == self.trust for point in doubtful)
        return sentences if is_said else sentences + super().doubts()

    def _lines(self) -> Iterator[tuple[str, str]]:
        if len(self.points) > 1:
            yield "points", f"{len(self.points)} temperatures, of which this is the last"
        yield from super()._lines()


class MeltingPoint(Result):
    """The melting point of the infinite crystal. `points` has a row for each pass.

    `atoms` is the crystal in the last cell that was found, or None for a report that was read.
    """

    _shown: ClassVar[dict[str, str]] = {
        "temperature": "temperature",
        "pressure": "pressure",
        "latent_heat": "energy",
        "volume_change": "length³",
    }

    atoms: Atoms | None = None
    temperature: Measured
    latent_heat: Measured
    volume_change: Measured
    pressure: float

    def _headline(self, report: Row) -> dict[str, Any]:
        result = report["result"]
        return {
            **result,
            "temperature": result["melting_point"],
            "temperature_error": result["melting_point_error"],
        }


class PhaseDiagram(Result):
    """`boundaries` has the rows of the table, and `points` the state points that were computed.

    A binary diagram's rows are tie lines, and it has `invariant_points`.

    `atoms` has each crystal's box by its name, or is None for a report that was read.
    """

    _lists: ClassVar[tuple[str, ...]] = (
        "boundaries",
        "triple_points",
        "steep_boundaries",
        "invariant_points",
        "points",
    )

    atoms: dict[str, Atoms] | None = None
    stable_phases: list[str]
    boundaries: list[Row]
    triple_points: list[Row]
    steep_boundaries: list[Row]
    invariant_points: list[Row]

    def _headline(self, report: Row) -> dict[str, Any]:
        return {**report["result"], "stable_phases": report["result"]["stable_phases"].split()}

    def _place(self, row: Row) -> str:
        temperature = self._amount(row.temperature, "temperature")
        return f"{temperature} at {self._amount(row.pressure, 'pressure')}"

    def _lines(self) -> Iterator[tuple[str, str]]:
        yield "stable_phases", ", ".join(self.stable_phases)
        for row in self.boundaries[:_MOST_ROWS]:
            if "x_left" in row:
                ends = f"{row.left} at x = {row.x_left} to {row.right} at {row.x_right}"
                yield "tie line", f"{self._amount(row.temperature, 'temperature')}, from {ends}"
            else:
                yield "boundary", f"{self._place(row)}, from {row.below} to {row.above}"
        if len(self.boundaries) > _MOST_ROWS:
            yield "boundaries", f"{len(self.boundaries)} in all"
        for row in self.triple_points:
            yield "triple point", f"{self._place(row)}, of {row.phases}"
        for row in self.invariant_points:
            temperature = self._amount(row.temperature, "temperature")
            yield row.kind, f"{temperature}, of {row.middle} at x = {row.x_middle}"
