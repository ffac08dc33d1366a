"""Gathers things until there are enough, or the first has waited too long."""

from collections.abc import Callable
from typing import Generic, TypeVar

from federates.kit.environment import Environment

T = TypeVar("T")


class Batcher(Generic[T]):
    def __init__(self, env: Environment, size: int, wait: float, then: Callable[[list[T]], object]) -> None:
        self._env = env
        self._size = size
        self._wait = wait
        self._then = then
        self.held: list[T] = []

    def add(self, thing: T) -> None:
        batch = self.held
        batch.append(thing)
        if len(batch) >= self._size:
            self._close(batch)
        elif len(batch) == 1:
            # What comes at the very end of the wait still goes along.
            self._env.timeout(self._wait).callbacks.append(
                lambda _: self._env.settled().callbacks.append(lambda _: self._close(batch))
            )

    def _close(self, batch: list[T]) -> None:
        if batch is self.held:
            self.held = []
            self._then(batch)
