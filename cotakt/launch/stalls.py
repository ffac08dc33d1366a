"""Says who waits for whom when a run makes no progress."""

import time
from collections.abc import Callable

from rti.core.diagnosis import Diagnosis
from rti.core.federation import Federation
from rti.network.addresses import Address

FIRST_SECONDS = 5.0
_MOST_LINES = 6
_HOLDING_UP = ("computing", "unreachable", "absent")


class StallWatch:
    def __init__(self, federation: Federation, say: Callable[[str], None], rti: Address) -> None:
        self._federation = federation
        self._say = say
        self._rti = rti
        self._was_held = False
        self._progress: object = None
        self._since = time.monotonic()
        self._patience = FIRST_SECONDS
        self._state = federation.state

    def look(self) -> None:
        federation, now = self._federation, time.monotonic()
        if federation.control.is_held and not self._was_held:
            self._was_held = True
            self._say(f"The run is held for its manager. Start it with: cotakt manager start --rti {self._rti}")
        # By the slowest, since one that runs ahead is no sign of progress.
        progress = min((member.next_stamp for member in federation.members.values()), default=None)
        state = federation.state
        if (progress, state) != (self._progress, self._state):
            if state == "paused" != self._state:
                self._say(
                    f"The manager has paused the run at time {Diagnosis(federation, now).federates()[0]['time']:.15g}."
                )
            self._progress, self._state, self._since, self._patience = progress, state, now, FIRST_SECONDS
        elif now - self._since >= self._patience and state != "paused":
            self._patience *= 3
            rows = Diagnosis(federation, now).federates()
            waiting = [row for row in rows if row["waiting_for"]]
            named = {name for row in waiting for name in row["chain"]}
            busy = [row for row in rows if row["state"] in _HOLDING_UP and row["name"] not in named]
            lines = [f"  {row['explanation']}." for row in (*waiting, *busy)][:_MOST_LINES]
            if lines and any(row["state"] in _HOLDING_UP for row in rows):
                self._say("\n".join([f"No progress for {now - self._since:.0f} s:", *lines]))
