"""What the RTI knows of one joined federate."""

from collections.abc import Callable

from fom import FomClass
from rti.core.timesheet import Timesheet
from rti.protocol import errors
from rti.protocol.clock import Clock
from rti.protocol.stamps import LAST_ROUND, NEVER, START, Lag, Stamp
from rti.protocol.wire import Delivery, Item

Scope = tuple[FomClass, str | None]
"""An object class, and the one object that a declaration is narrowed to, if any."""

Tell = Callable[[*tuple[Item, ...]], None]
"""Passes callbacks on to one federate."""


class Member:
    def __init__(self, name: str, tell: Tell, wall: float) -> None:
        self.name = name
        self.tell = tell
        self.clock = Clock(name)
        self.host, self.pid = "", 0
        self.timesheet = Timesheet(wall)
        self.unreachable_since: float | None = None
        self.refused_at: int | None = None
        """Its tick when a one-way command was first refused. It may be granted more before it hears of that."""
        self.fixed = False
        """Whether it has finished declaring, in a closed federation."""
        self.may_end_run = False
        self.last_work: Stamp | None = None
        """When its model last did something, if it tells. News that changes nothing may have moved its clock on."""
        self.least_delay: int | None = None
        """Of a member that keeps exact time, for people. Its lookahead is a few ticks less, to allow for rounding."""

        # Interaction classes have the scope (class, None) and no attributes.
        self.published: dict[Scope, set[str]] = {}
        self.subscribed: dict[Scope, set[str]] = {}
        self.sendable: dict[str, FomClass] = {}
        """The published interaction classes that it has sent, by full name."""

        self.queue: list[Delivery] = []
        """A heap of messages in time-stamp order."""
        self.held: list[Delivery] = []
        """Messages in receive order that wait for its next request."""
        self.queued = 0
        """The weight of `queue`, as `wire.weight` has it."""
        self.unread = 0
        """The weight of its messages in receive order that it has not confirmed, the held ones included."""
        self.asynchronous = False
        self.room = 0
        """How many messages beyond its grant it will take ahead of time."""

        self.has_begun = False
        """Whether it has been granted a time."""
        self.horizon = START
        """Below this it may have moved without the RTI's knowing."""

        self.next_stamp = START
        """Where it is, or what it would be granted if no further message came."""
        self.floor = NEVER
        """The least stamp that it may still send, unless somebody wakes it earlier."""
        self.lag: Lag | None = None
        """While a message that is yet to be sent could wake it: from that message's stamp to its floor."""
        self.promise = START
        """However early it is woken, it sends nothing below this."""

        self.upstream: list[Member] = []
        self.has_far_upstream = False
        """Whether somebody upstream can be woken by one who is not."""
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

    def refresh(self) -> None:
        """Work out `next_stamp`, `floor`, `lag` and `promise`. Call it when the clock or the queue has changed."""
        clock = self.clock
        request = clock.request
        self.next_stamp, self.lag = request or clock.now, None
        if request and clock.wakeable:
            if self.queue:
                self.next_stamp = clock.woken_at(self.queue[0].stamp)
            if clock.constrained and clock.regulating:
                # A NER closes the tick of the message that wakes it.
                self.lag = (clock.lookahead, 0) if clock.lookahead else (1, 0) if request[1] == LAST_ROUND else (0, 1)
                self.promise = clock.promise if clock.promise > clock.now else START
        self.floor = clock.floor_at(self.next_stamp) if clock.regulating else NEVER
