"""What those who measure and record need to know of a model's clock."""

from typing import Protocol

from rti.protocol.stamps import Stamp


class Watch(Protocol):
    @property
    def now(self) -> float:
        """As the model sees it."""

    @property
    def stamp(self) -> Stamp: ...

    @property
    def fine_tick(self) -> float:
        """The time in ticks, with their fraction if the model keeps its own clock."""

    @property
    def first_tick(self) -> float:
        """The fine tick at which the model's clock starts. Nothing before it is measured."""
