"""Another simulation engine, whose clock is kept in step with a SimPy environment's."""

import math
import sys
from collections.abc import Callable
from typing import Any

from federates.kit.environment import ModelError

MAX_ADVANCES_IN_AN_INSTANT = 100_000


class Engine:
    def __init__(self, peek: Callable[[], float | None], advance: Callable[[float], object], now: float) -> None:
        if not (callable(peek) and callable(advance)):
            raise ModelError(
                "drive() takes two functions: one that gives the time of the engine's next event, and one that "
                "runs it up to a time. Pass them without calling them, as in drive(engine.peek, advance)."
            )
        self._peek = peek
        self._advance = advance
        self._make_default = _default_maker(getattr(peek, "__self__", None))
        self._reached = now
        self._advances = 0

    def next_time(self) -> float:
        """Infinity if it has nothing to do."""
        time: Any = self._peek()
        try:
            if time is None or not math.isnan(time):
                return math.inf if time is None else time
        except TypeError:
            pass
        raise ModelError(f"The engine's next event is at {time!r:.100}. Have peek give a number, or None for none.")

    def catch_up(self, now: float) -> bool:
        """Run it up to and including `now`, if it is behind or has something due. Returns whether it ran."""
        self._make_default()
        due = self.next_time()
        if now <= self._reached and due > now:
            return False
        # Glue that converts between time units may be off in the last bits.
        if due < now and not math.isclose(due, now, rel_tol=1e-14):
            raise ModelError(
                f"The engine's next event is at {due}, which is past: the federate's time is {now}. Have advance(time) "
                "set the engine's clock also when no event is due, and give each federate an engine of its own."
            )
        self._advances = 0 if now > self._reached else self._advances + 1
        if self._advances > MAX_ADVANCES_IN_AN_INSTANT:
            raise ModelError(
                f"Time stands still at {now}: after {MAX_ADVANCES_IN_AN_INSTANT:,} calls of advance({now}), the "
                f"engine's next event is still at {self.next_time()}. Have advance run the events at that time too."
            )
        self._reached = now
        self._advance(now)
        return True

    def resume(self) -> None:
        self._make_default()

    def finish(self, end: float) -> None:
        """Bring its clock to the run's end, for its own statistics, or as near as it gets without an event."""
        self._make_default()
        if self.next_time() == end:
            end = math.nextafter(end, 0)
        if self._reached < end < self.next_time():
            self.catch_up(end)


def _default_maker(engine: object) -> Callable[[], None]:
    """salabim puts each new component into its default environment, a variable that inline federates share."""
    salabim: Any = sys.modules.get("salabim")
    if isinstance(engine, getattr(salabim, "Environment", ())):
        return lambda: setattr(salabim.g, "default_env", engine)
    return lambda: None
