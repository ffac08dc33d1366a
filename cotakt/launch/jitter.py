"""Random wall-clock delays, to show that a result does not depend on who is faster."""

import random
import time
from collections.abc import Sequence

from rti.client.links import Link
from rti.protocol.wire import Item

_CHANCE = 0.05


class JitteryLink:
    def __init__(self, link: Link, longest: float) -> None:
        self._link = link
        self._longest = longest
        self._random = random.Random()

    def send(self, commands: list[Item]) -> None:
        if self._random.random() < _CHANCE:
            time.sleep(self._random.uniform(0, self._longest))
        self._link.send(commands)

    def receive(self, timeout: float) -> Sequence[Item]:
        return self._link.receive(timeout)

    def close(self) -> None:
        self._link.close()
