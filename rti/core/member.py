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


class Outlet:
    """Those links of a member that have one lookahead. The member itself stands for the ones with its least."""

    def __init__(self, member: "Member", lookahead: int) -> None:
        self.member = member
        self.lookahead = lookahead
        self.least_delay: int | None = None
        """For people. Where a member keeps exact time, its lookahead is a few ticks less, to allow for rounding."""
        self.floor = NEVER
        """The least stamp that may still be sent here, unless somebody wakes the member earlier."""
        self.lag: Lag | None = None
        """While a message that is yet to be sent could wake the member: from that message's stamp to the floor."""
        self.promise = START
        """However early the member is woken, it sends nothing below this."""


class Line:
    """The news of one object, for a member that waits for it only when it says so. See `rti.core.lines`."""

    def __init__(self, receiver: "Member", outlet: Outlet, is_work: bool) -> None:
        self.receiver = receiver
        self.outlet = outlet
        self.is_work = is_work
        """Whether its news keeps a run from being idle."""
        self.is_open = False
        self.queue: list[Delivery] = []
        """A heap."""
        self.queued = 0
        self.last = START
        """The latest stamp that it has had."""


class Member(Outlet):
    def __init__(self, name: str, tell: Tell, wall: float) -> None:
        super().__init__(self, 0)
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
        """The weight of `queue` and of its lines' queues, as `wire.weight` has it."""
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
        self.outlets: list[Outlet] = []
        """Those with more than its least lookahead."""
        self.outlet_of: dict[str, Outlet] = {}
        """By the name of an object or of an interaction class."""
        self.audience: dict[str, list[Line]] = {}
        """For each of its objects that everybody hears on a line."""

        self.wanted_lines: dict[str, bool] | None = None
        self.lines: dict[str, Line] = {}
        self.lead = 0
        """How many ticks it may be ahead of a line that is closed."""
        self.behind = START
        """Its request also waits until all its lines have passed this."""
        self.asked = 0
        """Counts the requests of all members with lines."""
        self.alarm = NEVER
        """The first stamp on its open lines."""
        self.flood = NEVER
        """Where it is woken only to take a long queue off a line."""

        self.always_heard: list[Outlet] = []
        self.upstream: list[Outlet] = []
        """Whom its request waits for, and can be woken by: those that it always hears, and its open lines."""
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
        """Work out `next_stamp` and its outlets. Call it when the clock or a queue has changed."""
        clock = self.clock
        request = clock.request
        self.next_stamp, self.lag, self.lookahead = request or clock.now, None, clock.lookahead
        if request and clock.wakeable:
            if self.queue:
                self.next_stamp = clock.woken_at(self.queue[0].stamp)
            if self.alarm < self.next_stamp:
                self.next_stamp = clock.woken_at(self.alarm)
            if clock.constrained and clock.regulating and (self.upstream or not self.lines):
                # A NER closes the tick of the message that wakes it.
                self.lag = (clock.lookahead, 0) if clock.lookahead else (1, 0) if request[1] == LAST_ROUND else (0, 1)
                self.promise = clock.promise if clock.promise > clock.now else START
        if request and self.flood < self.next_stamp:
            self.next_stamp = max(self.flood, clock.now)
        self.floor = clock.floor_at(self.next_stamp) if clock.regulating else NEVER
        for outlet in self.outlets:
            outlet.floor = max((self.next_stamp[0] + outlet.lookahead, 0), self.floor)
            outlet.lag = self.lag and (outlet.lookahead, 0)

    def senders(self) -> list[Outlet]:
        return [*self.always_heard, *(line.outlet for line in self.lines.values())]
