"""Lets a federate that takes many quick steps report them together, and never leaves its partners waiting long."""

import threading
import time
from collections.abc import Sequence

from rti.client.links import Link
from rti.protocol.wire import Item

_ROUND_SECONDS = 0.005
_SLOWEST_ROUND_SECONDS = 0.02
"""Rounds slow down to this while they find nothing to take, as each one disturbs the caller's thread."""


class Courier:
    """A link that can hold commands back. They go with the next ones, or from a thread if the caller stays away."""

    def __init__(self, link: Link) -> None:
        self._link = link
        # A signal handler may close the federate in the middle of its wait.
        self._lock = threading.RLock()
        self._held: list[Item] = []
        self._was_used = False
        self._is_on_duty = False

    def send_soon(self, commands: list[Item]) -> None:
        """For commands that end with "moved", which replaces an earlier one."""
        with self._lock:
            self._held[-1:] = commands
            self._was_used = True
            if not self._is_on_duty:
                threading.Thread(target=self._do_rounds, name="cotakt courier", daemon=True).start()
                self._is_on_duty = True

    def send(self, commands: list[Item]) -> None:
        with self._lock:
            if self._held:
                commands, self._held = self._held + commands, []
            self._link.send(commands)

    def receive(self, timeout: float) -> Sequence[Item]:
        with self._lock:
            if self._held:
                self._send_held()
            return self._link.receive(timeout)

    def close(self) -> None:
        with self._lock:
            self._held = []
            self._link.close()

    def _send_held(self) -> None:
        commands, self._held = self._held, []
        self._link.send(commands)

    def _do_rounds(self) -> None:
        seconds = _ROUND_SECONDS
        while True:
            time.sleep(seconds)
            seconds = _ROUND_SECONDS if self._held else min(2 * seconds, _SLOWEST_ROUND_SECONDS)
            # A caller that has the lock is at the link, and takes along whatever is held.
            if (self._held or not self._was_used) and self._lock.acquire(blocking=not self._held):
                try:
                    if self._held:
                        self._send_held()
                    elif not self._was_used:
                        self._is_on_duty = False
                        return
                finally:
                    self._lock.release()
            self._was_used = False
