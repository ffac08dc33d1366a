"""What the RTI knows of one joined federate."""

from collections.abc import Callable

from fom import FomClass
from rti import errors
from rti.clock import Clock
from rti.core.timesheet import Timesheet
from rti.stamps import NEVER, START, Stamp
from rti.wire import Delivery, Item

Scope = tuple[FomClass, str | None]
"""An object class, and the one object that a declaration is narrowed to, if any."""


class Member:
    def __init__(self, name: str, tell: Callable[[Item], None], wall: float) -> None:
        self.name = name
        self.tell = tell
        self.clock = Clock(name)
        self.host, self.pid = "", 0
        self.timesheet = Timesheet(wall)
        self.unreachable_since: float | None = None
        self.fixed = False
        """Whether it has finished declaring, in a closed federation."""

        # Interaction classes have the scope (class, None) and no attributes.
        self.published: dict[Scope, set[str]] = {}
        self.subscribed: dict[Scope, set[str]] = {}

        self.queue: list[Delivery] = []
        """A heap of messages in time-stamp order."""
        self.held: list[Delivery] = []
        """Messages in receive order that wait for its next request."""
        self.unread = 0
        """Messages in receive order that were passed on, and that it has not confirmed."""
        self.asynchronous = False
        self.room = 0
        """How many messages beyond its grant it will take ahead of time."""

        self.has_begun = False
        """Whether it has been granted a time."""
        self.horizon = START
        """Below this it may have moved without the RTI's knowing."""

        self.upstream: list[Member] = []
        self.watchers: dict[Member, None] = {}
        """Who may be granted once this member changes. A dict, since a set's order would not repeat."""
        self.crowded: dict[Member, None] = {}
        """Receivers that had a long backlog when this member last sent to them."""

    def __repr__(self) -> str:
        return f"<member {self.name}>"

    def notify(self, kind: str, subject: str, *details: str) -> None:
        self.tell(("notice", kind, subject, details))

    def check_not_fixed(self) -> None:
        if self.fixed:
            raise errors.DeclarationsAreFixed(
                f'"{self.name}" changed its declarations after it became ready. In a closed federation, '
                "publish, subscribe and set the time modes before the first advance request."
            )

    @property
    def sleeping(self) -> bool:
        """Whether a message that is yet to be sent could bring its grant forward."""
        clock = self.clock
        return clock.wakeable and clock.constrained and clock.regulating

    def next_stamp(self) -> Stamp:
        """Where it is, or what it would be granted if no further message came."""
        clock = self.clock
        if clock.request is None:
            return clock.now
        if clock.wakeable and self.queue:
            return clock.woken_at(self.queue[0].stamp)
        return clock.request

    def own_floor(self) -> Stamp:
        """The least stamp that it may still send, unless somebody wakes it earlier."""
        return self.clock.floor_at(self.next_stamp()) if self.clock.regulating else NEVER
