"""Where a member's wall time goes. The shell tells the core what time it is; no grant ever depends on that."""

from collections import Counter, defaultdict


class Timesheet:
    def __init__(self, wall: float) -> None:
        self.since = wall
        """When the member last asked, or was last granted."""
        self.computing = 0.0
        self.waited: defaultdict[str | None, float] = defaultdict(float)
        """Seconds, by whom it waited for. None stands for the start and for run control."""
        self.waits: Counter[str] = Counter()
        """How many requests each upstream federate has held up."""
        self._booked_to = wall
        self._blocker: str | None = None

    def ask(self, wall: float) -> None:
        self.computing += wall - self.since
        self.since = self._booked_to = wall

    def wait_for(self, blocker: str | None, wall: float) -> None:
        if blocker != self._blocker:
            self.waited[self._blocker] += wall - self._booked_to
            self._blocker, self._booked_to = blocker, wall
            if blocker is not None:
                self.waits[blocker] += 1

    def grant(self, wall: float) -> None:
        self.waited[self._blocker] += wall - self._booked_to
        self._blocker, self.since = None, wall
