"""Time management. The one grant rule: grant a stamp when every upstream floor is strictly above it."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable
from heapq import heappop, heappush

from rti.core import lines
from rti.core.declarations import Feed
from rti.core.floors import Floors, echo_of
from rti.core.member import Line, Member, Outlet
from rti.protocol import errors
from rti.protocol.stamps import NEVER, START, Stamp, after
from rti.protocol.wire import Delivery, Item, run_weight, weight

BACKLOG = 20_000
"""A sender is held back while a receiver that lags behind it has more waiting than this, by `wire.weight`.

It is more than the largest message weighs.
"""
MAX_WAITING = 1_000_000
"""For one receiver. It stops a sender that cannot be held back: one that never asks for time, or sends far ahead."""


class Timekeeper:
    def __init__(self, members: dict[str, Member], closed: bool) -> None:
        self._members = members
        self._closed = closed
        self._floors = Floors(members)
        self.running = not closed
        self.wall = 0.0
        self.stopped_at: int | None = None
        self.ended_at: Stamp | None = None
        """The last instant, if the stop is the run's own end and not the manager's doing."""
        self._done_below = NEVER
        self._limit = NEVER
        """Run control allows only grants below this."""
        self._at_limit: dict[Member, None] = {}
        self._regulating: list[Outlet] = []
        """Of an open federation, where they are upstream of all. A closed one has no use for them."""
        self._maybe_busy: dict[Member, None] = {}
        """The first to look at, for one that has something to do."""
        self._to_review: dict[Member, None] = {}
        self._requests = itertools.count(1)

    # Commands

    def enable_regulation(self, member: Member, lookahead: int) -> None:
        member.check_not_fixed()
        clock = member.clock
        clock.enable_regulation(lookahead)
        # A latecomer is placed so that it cannot send into anybody's past.
        others = (other.clock for other in self._members.values() if other is not member) if self.running else ()
        lead = max((other.now for other in others if other.constrained), default=START)
        if after(clock.now, lookahead) <= lead:
            clock.request = (lead[0] - lookahead + 1, 0) if lookahead else lead
        if not self._closed:
            self._regulating.append(member)
        self._changed(member)

    def disable_regulation(self, member: Member) -> None:
        member.check_not_fixed()
        member.clock.disable_regulation()
        if not self._closed:
            self._regulating.remove(member)
        self._changed(member)

    def enable_constraint(self, member: Member) -> None:
        member.check_not_fixed()
        member.clock.enable_constraint()
        if not self._closed:
            member.upstream = self._regulating
        self._changed(member)

    def disable_constraint(self, member: Member) -> None:
        member.check_not_fixed()
        member.clock.disable_constraint()
        member.upstream = []
        member.held += sorted(member.queue)
        member.queue.clear()
        member.unread, member.queued = member.unread + member.queued, 0
        self._release_held(member)
        self._changed(member)

    def set_lookahead(self, member: Member, lookahead: int) -> None:
        member.clock.set_lookahead(lookahead)
        self._changed(member)

    def keep_exact_time(self, member: Member, least_delay: int) -> None:
        member.check_not_fixed()
        member.clock.check_idle()
        member.clock.is_exact, member.least_delay = True, least_delay

    def use_lines(self, member: Member, heard: tuple[Item, ...], sent: tuple[Item, ...], lead: int) -> None:
        lines.declare(member, heard, sent, lead)
        self._changed(member)

    def set_asynchronous(self, member: Member, enabled: bool) -> None:
        member.asynchronous = enabled
        if enabled:
            self._release_held(member)

    def query_time(self, member: Member) -> tuple[Stamp | None, Stamp | None]:
        """GALT and LITS, or None where nobody regulates."""
        galt, _ = self._floors.horizon(member, member.senders() or member.upstream)
        lits = min(galt, member.queue[0].stamp) if member.queue else galt
        return (None if galt == NEVER else galt, None if lits == NEVER else lits)

    def advance(self, member: Member, now: Stamp, stamp: Stamp, wakeable: bool, room: int) -> None:
        if now > member.clock.now:
            self._move(member, now)
        member.clock.ask(stamp, wakeable)
        member.timesheet.ask(self.wall)
        member.room = room
        if member.held:
            self._release_held(member)
        self._changed(member)

    def listen(
        self, member: Member, now: Stamp, stamp: Stamp, wakeable: bool, room: int, names: tuple[str, ...], behind: Stamp
    ) -> None:
        """As `advance`, with these lines open, and not before all lines have passed `behind`."""
        member.clock.check_idle()
        lines.open_only(member, names)
        member.behind, member.asked = behind, next(self._requests)
        self.advance(member, now, stamp, wakeable, room)

    def moved(self, member: Member, stamp: Stamp) -> None:
        """The federate has granted itself `stamp`, below its horizon."""
        self._move(member, stamp)
        self._changed(member)

    def read(self, member: Member, count: int) -> None:
        member.unread = max(0, member.unread - count)
        self._changed(member)

    # For the rest of the core

    def start(self, feeds: dict[Member, list[Feed]]) -> None:
        """Start a closed federation's clock."""
        self.running = True
        lines.connect(feeds)
        for member in self._members.values():
            self._changed(member)

    def set_limit(self, limit: Stamp) -> None:
        if limit > self._limit:
            self._to_review |= self._at_limit
            self._at_limit.clear()
        elif limit < self._limit:
            for member in self._members.values():
                if member.clock.request is None and member.horizon > limit:
                    member.tell(("halt",))
        self._limit = limit

    def stop(self, tick: int, ended_at: Stamp | None = None, done_below: Stamp = NEVER) -> None:
        """Answer every request from now on with the stop."""
        self.stopped_at, self.ended_at, self._done_below = tick, ended_at, done_below
        self._to_review |= dict.fromkeys(self._members.values())

    def leave(self, member: Member) -> None:
        if member.clock.regulating and not self._closed:
            self._regulating.remove(member)
        self._maybe_busy.pop(member, None)
        member.clock.regulating = False
        member.clock.grant(member.clock.now)
        lines.drain(member)
        member.queue, member.held, member.queued, member.unread = [], [], 0, 0
        self._changed(member)

    def deliver(
        self, sender: Member, receiver: Member, delivery: Delivery, ordered: bool, last: Stamp | None = None
    ) -> None:
        """A run has the stamp of its first news, and its latest is for `last`."""
        clock, count = receiver.clock, run_weight(delivery.tag) if last else weight(delivery.values, delivery.tag)
        if (waiting := receiver.queued + receiver.unread + count) > BACKLOG:
            if waiting > MAX_WAITING and delivery.kind != "removal":
                raise too_many_messages(sender, f'for "{receiver.name}"')
            sender.crowded[receiver] = None
        if receiver.lines and ordered and (line := receiver.lines.get(delivery.object_name or "")):
            self._deliver_on(line, delivery, count, last or delivery.stamp)
        # A federate that waits to become constrained may still be sent messages from its past.
        elif ordered and clock.constrained and delivery.stamp > clock.now:
            heappush(receiver.queue, delivery)
            receiver.queued += count
            if clock.wakeable and delivery.stamp < receiver.next_stamp:
                receiver.refresh()
                self._to_review[receiver] = None
        else:
            assert not (ordered and clock.constrained and clock.enabling is None), "a message came too late"
            receiver.held.append(delivery)
            receiver.unread += count
            if not clock.constrained or clock.request or receiver.asynchronous:
                self._release_held(receiver)

    def queue_all(self, receiver: Member, deliveries: Iterable[Delivery], first: Stamp) -> None:
        """What `deliver` does with each, where `just_queues` holds."""
        queue = receiver.queue
        before = len(queue)
        for delivery in deliveries:
            heappush(queue, delivery)
        receiver.queued += len(queue) - before
        if receiver.clock.wakeable and first < receiver.next_stamp:
            receiver.refresh()
            self._to_review[receiver] = None

    def settle(self) -> None:
        """Make every grant that the commands so far allow."""
        while self._to_review:
            members, self._to_review = self._to_review, {}
            for member in members:
                if member.clock.request is None:
                    continue
                if self.stopped_at is not None and not member.clock.enabling:
                    self._answer_with_stop(member)
                elif self.running or member.clock.enabling:
                    self._review(member)

    def waiting_for(self, member: Member) -> list[Member]:
        """Who keeps the member from its grant: the first directly, each next one through the one before."""
        if member.lines:
            return list(lines.holders(member, self._floors))
        horizon, chain = self._floors.horizon(member, member.upstream)
        return list(chain) if horizon <= member.next_stamp else []

    def is_idle_before(self, end: Stamp) -> bool:
        """Whether all members wait, and none for anything before `end`."""
        suspects = self._maybe_busy
        while suspects:
            member, _ = suspects.popitem()
            if member.clock.request is None or member.next_stamp < end:
                suspects[member] = None
                return False
        for member in self._members.values():
            if member.clock.request is None or member.next_stamp < end:
                suspects[member] = None
        return not suspects

    def _deliver_on(self, line: Line, delivery: Delivery, count: int, last: Stamp) -> None:
        if lines.take(line, delivery, count, last):
            line.receiver.refresh()
            self._to_review[line.receiver] = None

    def _move(self, member: Member, stamp: Stamp) -> None:
        if stamp >= member.horizon:
            raise errors.ProtocolError(f'"{member.name}" moved past its horizon.')
        member.clock.ask(stamp, False)
        member.clock.grant(stamp)

    def _changed(self, member: Member) -> None:
        member.refresh()
        self._to_review[member] = None
        if member.watchers:
            self._to_review.update(member.watchers)
            member.watchers.clear()

    def _review(self, member: Member) -> None:
        stamp = member.next_stamp
        if member.lines:
            chain = lines.holders(member, self._floors)
            horizon = START if chain else self._floors.horizon(member, member.always_heard)[0]
        else:
            horizon, chain = self._floors.horizon(member, member.upstream, stamp)
        if horizon <= stamp and chain:
            member.timesheet.wait_for(chain[0].name, self.wall)
            # Until one of these changes, the answer stays the same.
            for other in chain:
                other.watchers[member] = None
        elif stamp >= self._limit and not member.clock.enabling:
            member.timesheet.wait_for(None, self.wall)
            self._at_limit[member] = None
        elif member.crowded and (slow := self.slow_receiver(member)):
            slow.watchers[member] = None
        else:
            self._grant(member, stamp, horizon)

    def _grant(self, member: Member, stamp: Stamp, horizon: Stamp) -> None:
        queue, clock = member.queue, member.clock
        had_backlog, is_light = member.queued > BACKLOG, member.queued == len(queue)
        items: list[Item] = []
        while queue and queue[0].stamp <= stamp:
            items.append(("ordered", heappop(queue)))
        if self._closed and self.running and clock.constrained:
            room, horizon = member.room, min(horizon, self._limit)
            if is_light and 0 < len(queue) <= room and queue[-1].stamp < horizon:
                # Most will go, and sorting is quicker than taking them one by one. What is sorted is still a heap.
                queue.sort()
                going = bisect_left(queue, (horizon,))
                items += zip(itertools.repeat("ordered"), queue[:going])
                del queue[:going]
            while room > 0 and queue and queue[0].stamp < horizon:
                items.append(("ordered", heappop(queue)))
                room -= 1 if is_light else weight(items[-1][1].values, items[-1][1].tag)
            if queue:
                horizon = min(horizon, queue[0].stamp)
        else:
            # In an open federation a newcomer could send below any horizon that we promised.
            horizon = START
        member.horizon = horizon
        member.queued -= len(items) if is_light else sum(weight(each.values, each.tag) for _, each in items)
        if member.lines:
            items += lines.hand_over(member, self._floors, stamp)
        if not clock.enabling:
            member.has_begun = True
            member.timesheet.grant(self.wall)
        clock.grant(stamp)
        self._maybe_busy[member] = None
        # Its next stamp and its floor stay as they were.
        member.lag = None
        for outlet in member.outlets:
            outlet.lag = None
        member.tell(*items, ("grant", stamp, horizon, echo_of(member)))
        if had_backlog or (member.lines and member.watchers):
            self._changed(member)

    def _answer_with_stop(self, member: Member) -> None:
        # What is under way goes along, so that a receiver can account for all that was sent to it.
        while member.queue:
            member.tell(("ordered", heappop(member.queue)))
        member.tell(*lines.drain(member))
        member.queued = 0
        member.clock.grant(member.clock.now)
        member.refresh()
        member.timesheet.grant(self.wall)
        member.tell(("stopped", self.stopped_at, *((self.ended_at, self._done_below) if self.ended_at else ())))

    def slow_receiver(self, sender: Member) -> Member | None:
        """A receiver that must catch up first. Only one that is behind counts, so this cannot deadlock."""
        stamp = sender.next_stamp
        for receiver in list(sender.crowded):
            if receiver.unread > BACKLOG:
                return receiver
            if receiver.queued <= BACKLOG:
                del sender.crowded[receiver]
            elif receiver.next_stamp < stamp:
                return receiver
        return None

    def _release_held(self, member: Member) -> None:
        for delivery in member.held:
            member.tell(("unordered", delivery))
        member.held.clear()


def just_queues(receiver: Member, first: Stamp, count: int) -> bool:
    """Whether so many light interactions, from `first` on, go into the receiver's queue and hold nobody back."""
    clock = receiver.clock
    return clock.constrained and first > clock.now and receiver.queued + receiver.unread + count <= BACKLOG


def too_many_messages(sender: Member, waiting: str) -> errors.TooManyMessages:
    return errors.TooManyMessages(
        f'"{sender.name}" sent a message while {MAX_WAITING:,} wait {waiting}, each KiB counting as one more. '
        "Send fewer ahead of time, and advance in between, so that they can be taken."
    )
