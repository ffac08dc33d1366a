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

    def note_grant(self, seconds: float, begins_window: bool) -> None:
        """It has waited so long for a request to be met."""


class OwnRhythm(Rhythm):
    """For a federate with a process of its own."""

    def __init__(self) -> None:
        self.window = _FIRST_WINDOW
        self._touch = session.TOUCH_SECONDS
        self._round_trip = math.inf

    def next_touch(self) -> float:
        self._touch = min(2 * self._touch, session.TOUCH_SECONDS)
        return self._touch

    def note_grant(self, seconds: float, begins_window: bool) -> None:
        # A partner often waits for just the first steps after a grant.
        self._touch = session.TOUCH_SECONDS / 8
        self._round_trip = min(self._round_trip, seconds)
        if begins_window:
            # A pause waits until the slowest has caught up, so the lead over slow partners is kept short.
            held = seconds - self._round_trip
            factor = 2 if held < _LEAD_SECONDS / 2 else min(1, _LEAD_SECONDS / held)
            self.window = min(session.WINDOW, max(_FIRST_WINDOW // 2, int(self.window * factor)))
