"""`cotakt.compare`."""

import os
from collections.abc import Mapping
from typing import Any

from cotakt.comparing import comparison
from cotakt.comparing.outcome import Comparison
from cotakt.scenario import load


def compare(
    scenario: str | os.PathLike[str], *, seed: int | None = None, params: Mapping[str, Any] | None = None
) -> Comparison:
    """Run a scenario's functions on one plain SimPy environment and as a federation, and say where the two differ.

    Raises InputError before anything starts. A run that fails raises nothing: it is a difference.
    """
    return comparison.compare(load(os.fspath(scenario), params=params, seed=seed))
