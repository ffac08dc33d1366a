"""How often a federate that could go on by itself turns to the RTI. None of this changes what it does."""

import math

from rti.client import session

_FIRST_WINDOW = 16
_LEAD_SECONDS = 0.25
"""About how long the partners may need for one window."""


class Rhythm:
    """For a federate that shares a thread. Nobody gains from early news but the display of progress."""

    def __init__(self) -> None:
        self.window = session.WINDOW
        """The steps and sends after which it lets its partners catch up."""

    def next_touch(self) -> float:
        """The seconds until it tells of its steps again."""
        return 0.1

    def note_grant(self, asked_at: float, granted_at: float, begins_window: bool) -> None:
        pass


class OwnRhythm(Rhythm):
    """For a federate with a process of its own."""

    def __init__(self) -> None:
        self.window = _FIRST_WINDOW
        self._touch = session.TOUCH_SECONDS
        self._round_trip = math.inf
        self._granted_at: float | None = None
        self._stretch = 0.0
        """The usual seconds from a grant to the next request."""

    def next_touch(self) -> float:
        self._touch = min(2 * self._touch, session.TOUCH_SECONDS)
        return self._touch

    def note_grant(self, asked_at: float, granted_at: float, begins_window: bool) -> None:
        if self._granted_at is not None:
            self._stretch += (asked_at - self._granted_at - self._stretch) / 16
        self._granted_at, seconds = granted_at, granted_at - asked_at
        # A partner often waits for just the first steps after a grant. If all of them are soon done, it can wait.
        self._touch = session.TOUCH_SECONDS / (8 if self._stretch > session.TOUCH_SECONDS / 3 else 1)
        self._round_trip = min(self._round_trip, seconds)
        if begins_window:
            # A pause waits until the slowest has caught up, so the lead over slow partners is kept short.
            held = seconds - self._round_trip
            factor = 2 if held < _LEAD_SECONDS / 2 else min(1, _LEAD_SECONDS / held)
            self.window = min(session.WINDOW, max(_FIRST_WINDOW // 2, int(self.window * factor)))
