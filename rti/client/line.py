"""One link's incoming news, of which a federate takes notice only when it could matter."""

from collections import deque
from collections.abc import Callable
from typing import Any, Protocol

from rti.protocol.clock import Clock
from rti.protocol.stamps import NEVER, Stamp
from rti.protocol.wire import Delivery

Row = tuple[Any, ...]
"""One piece of news: its stamp, and then plain data that only the link's two ends read."""


class Listener(Protocol):
    """The federate's end of a link."""

    def needs(self, below: Stamp) -> bool:
        """Whether news could wake something, now that nothing is left to do or to hear before this stamp."""

    def row_of(self, delivery: Delivery) -> Row:
        """For news that has come as an update, and not in a run."""

    def post(self, row: Row) -> None:
        """Have the model hear this at its stamp, which is the present one or the next."""

    def has_passed(self, row: Row) -> bool:
        """Of news for the present stamp: whether the model would have heard it by now."""

    def enter(self, rows: list[Row], below: Stamp) -> None:
        """Put news into the books, and wake nobody. With these, all is in that comes before `below`."""


class Ears(Protocol):
    clock: Clock

    def wait_for(self, line: "Line") -> None: ...

    def open(self, line: "Line") -> None: ...

    def abandon(self, error: BaseException) -> None: ...


class Line:
    def __init__(self, name: str, listener: Listener, ears: Ears) -> None:
        self.name = name
        self.listener = listener
        self.rows: deque[Row] = deque()
        self.horizon = NEVER
        """All its news below this has come. Nothing can come before the run starts, or after it ends."""
        self.echo: int | None = None
        """While its sender sleeps: how soon after this federate's own news an answer could come."""
        self._ears = ears

    def ensure(self, is_enough: Callable[[], object]) -> None:
        """Hear until `is_enough`, or else all up to the present. Further news must be unable to make it false."""
        now = self._ears.clock.now
        if self.rows and self.rows[0][0] < now:
            self._in_mid_step(self.enter_before, now)
            if is_enough():
                return
        if self.horizon <= now:
            self._ears.wait_for(self)
            if is_enough():
                return
        # Only if all earlier news is not enough, so that what is posted does not depend on when the news came.
        if self.rows and self.rows[0][0] == now:
            self._in_mid_step(self._take_present, now)

    def catch_up(self) -> None:
        """Hear all up to the present, as a look at an exact level must."""
        self.ensure(bool)

    def open(self) -> None:
        """From now on, and for as long as the listener needs it, hear all news in its time."""
        self.ensure(bool)
        self._ears.open(self)

    def first(self) -> Stamp:
        stamp: Stamp = self.rows[0][0] if self.rows else NEVER
        return stamp

    def enter_before(self, stamp: Stamp) -> None:
        rows, due = self.rows, []
        while rows and rows[0][0] < stamp:
            due.append(rows.popleft())
        self.listener.enter(due, min(stamp, self.horizon))

    def post_through(self, stamp: Stamp) -> None:
        rows = self.rows
        while rows and rows[0][0] <= stamp:
            self.listener.post(rows.popleft())

    def _in_mid_step(self, take: Callable[[Stamp], None], now: Stamp) -> None:
        """A fault in the news is not that of the model's call, where the model might catch it and go on without."""
        try:
            take(now)
        except Exception as error:
            self._ears.abandon(error)

    def _take_present(self, now: Stamp) -> None:
        rows, passed = self.rows, []
        while rows and rows[0][0] == now and self.listener.has_passed(rows[0]):
            passed.append(rows.popleft())
        self.listener.enter(passed, now)
        self.post_through(now)
