"""`cotakt.compare`."""

import os
from collections.abc import Mapping
from typing import Any

from cotakt.api.threads import alone_in_the_process
from cotakt.comparing import comparison
from cotakt.comparing.outcome import Comparison
from cotakt.launch.job import Mode
from cotakt.scenario import load
from userfiles.errors import InputError, suggest


def compare(
    scenario: str | os.PathLike[str],
    *,
    seed: int | None = None,
    params: Mapping[str, Any] | None = None,
    mode: Mode = "processes",
) -> Comparison:
    """Run a scenario's functions on one plain SimPy environment and as a federation, and say where the two differ.

    The federation runs inline, and then as processes unless `mode` is "inline". Raises InputError for a scenario
    that cannot be compared. A run that fails raises nothing: it is a difference.
    """
    if mode not in ("processes", "inline"):
        raise InputError(f'"{mode}" is not a mode. {suggest(str(mode), ("processes", "inline"))}')
    with alone_in_the_process():
        return comparison.compare(load(os.fspath(scenario), params=params, seed=seed), mode)
