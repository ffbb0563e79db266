"""Python as the library's host: the callbacks of one run."""

from __future__ import annotations

import ctypes
import logging
from collections.abc import Mapping, Sequence
from typing import Any

from ase.data import atomic_masses, chemical_symbols

from fegen import _library
from fegen._errors import FegenWarning, warn
from fegen._guard import Guard
from fegen._library import decoded, null_terminated
from fegen._potentials import CalculatorPotential, Potential
from fegen._progress import ProgressBar
from fegen._system import BOLTZMANN, MASS_UNIT, PLANCK, System

# That of a learned potential, in the terms of the keyword 'cost'.
_EXPENSIVE = 100
# A trust code's warning comes from the result, which also knows those of an earlier run.
_TRUST_LINE = f"{_library.WARNING_PREFIX}trust code "

_logger = logging.getLogger("fegen")


class Host:
    def __init__(self, bar: ProgressBar) -> None:
        self._bar = bar
        self._guard = Guard()
        self._evaluations = 0
        # What each `user` stands for. They count from 1, since 0 would be NULL.
        self._users: list[tuple[System, Potential]] = []

    def _user(self, system: System, potential: Potential) -> int:
        if (system, potential) not in self._users:
            self._users.append((system, potential))
        return self._users.index((system, potential)) + 1

    def _evaluate(self, user: int, count: int, *addresses: int) -> None:
        system, potential = self._users[user - 1]
        system.evaluate(potential, not isinstance(potential, CalculatorPotential), count, addresses)
        self._evaluations += count

    def _strain(self, user: int, strained: Any) -> None:
        self._users[user - 1][0].strain(strained.contents)

    def _log(self, text: bytes) -> None:
        line = decoded(text)
        _logger.info("%s", line)
        if line.startswith(_library.WARNING_PREFIX) and not line.startswith(_TRUST_LINE):
            warn(line.removeprefix(_library.WARNING_PREFIX), FegenWarning)

    def _show_progress(self, stage: bytes, share: float) -> None:
        self._bar.show(f"{self._evaluations} evaluations; {decoded(stage)}", share)

    def run(
        self,
        command: ctypes.c_void_p,
        crystals: Mapping[str, tuple[System, Potential]],
        context: Mapping[str, str],
        batch_size: int,
        components: Sequence[int],
    ) -> None:
        first, _ = next(iter(crystals.values()))
        candidates = [
            system.as_candidate(name, self._user(system, potential), self._user(first, potential))
            for name, (system, potential) in zip(null_terminated(crystals), crystals.values())
        ]
        run = self._guard.run
        host = _library.Host(
            evaluate=_library.Evaluate(lambda *arguments: run(self._evaluate, *arguments)),
            log=_library.Log(lambda _, line: run(self._log, line)),
        )
        options = _library.CommandOptions(
            size=ctypes.sizeof(_library.CommandOptions),
            boltzmann=BOLTZMANN,
            planck=PLANCK,
            evaluation_cost=_EXPENSIVE,
            context=null_terminated(text for pair in context.items() for text in pair),
            elements=null_terminated(
                chemical_symbols[number]
                for number in components or sorted(set(first.on_sites().numbers))
            ),
            largest_batch=batch_size,
            strain=_library.Strain(lambda *arguments: run(self._strain, *arguments)),
            strain_sets_species=1,
            should_stop=_library.ShouldStop(lambda _: self._guard.pending is not None),
            on_progress=_library.OnProgress(lambda _, *news: run(self._show_progress, *news)),
        )
        for index, number in enumerate(components):
            options.components[index] = number
            options.component_masses[index] = atomic_masses[number] * MASS_UNIT
        array = (_library.Candidate * len(candidates))(*candidates)
        with self._guard:
            _library.call("fegen_command_run", command, host, array, len(array), options)
