"""What a comparison comes to."""

from dataclasses import asdict, dataclass, field
from typing import Any

from cotakt.results.result import Failure

FORMAT = 1


@dataclass(frozen=True)
class Difference:
    time: float
    federate: str | None
    """None if it is of the run as a whole."""
    what: str
    plain: str
    """What the plain run had, as text."""
    federation: str
    cause: str
    """The likely one, with its remedy."""


@dataclass(frozen=True)
class Comparison:
    scenario: str
    seed: int
    first_difference: Difference | None
    compared: dict[str, int]
    """How many `wake_ups`, `transfers`, `records` and `figures` the plain run had."""
    differing_figures: dict[str, dict[str, tuple[float | None, float | None]]] = field(default_factory=dict)
    """By federate and name: the plain run's, and the federation's. Empty unless both runs came to their end."""
    plain_error: Failure | None = None
    federation_error: Failure | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def equal(self) -> bool:
        """Never true if a run has failed."""
        return self.first_difference is None

    def to_json(self) -> dict[str, Any]:
        """As `cotakt compare --json` prints it."""
        return {"format": FORMAT, "equal": self.equal} | asdict(self)
