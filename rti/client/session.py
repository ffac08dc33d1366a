"""The client's side of a connection, in stamps and packed values.

It saves round trips in two ways. A send that is sure to be accepted waits, and travels with the next
request. And in a closed federation, a request below the last grant's horizon is granted on the spot.
"""

import logging
import math
import time
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from fom import ObjectModel, listed
from rti.client.courier import Courier
from rti.client.links import Link
from rti.network.neighbours import this_process
from rti.protocol import errors, wire
from rti.protocol.clock import Clock
from rti.protocol.stamps import LAST_ROUND, START, Stamp, after, in_round, show_stamp
from rti.protocol.values import pack
from rti.protocol.wire import Delivery, Item, Terms, Values

WINDOW = 1000
"""The most steps and sends between two grants from the RTI, and the most messages taken ahead of time."""
MAX_ROUNDS = 50_000
"""The most requests of one federate within one instant."""
BATCH = 1000
"""By `wire.weight`. Small enough that a batch is always one frame, which a journal relies on."""
TOUCH_SECONDS = 0.002
"""By `time.perf_counter`, as on Windows before Python 3.13 `time.monotonic` ticks only every 15.6 ms."""
_COMPLAIN_SECONDS = 5.0

log = logging.getLogger("cotakt")


class Session:
    def __init__(self, link: Link, *, eager: bool = True) -> None:
        """Unless `eager`, steps granted on the spot are reported only now and then.

        That suits a caller who never waits for anything but the RTI, and would hang any other's partners.
        """
        self._link = link
        self._report = None if not eager else link.send_soon if isinstance(link, Courier) else link.send
        self._outbox: list[Item] = []
        self._answer: Item | None = None
        self._open_calls = 0
        self._last_touch = 0.0
        self.is_joined = False
        self.messages: list[tuple[Delivery, bool]] = []
        """What has been delivered and not yet collected, and whether each came in time-stamp order."""
        self.notices: list[Item] = []
        self.orders: list[str] = []
        self._reset("")

    def _reset(self, name: str, closed: bool = False) -> None:
        self.clock = Clock(name)
        self.is_closed = closed
        self._is_fixed = False
        self.stopped_at: int | None = None
        """The tick at which the manager stopped the run. The last request is then over, with no grant."""
        self.ended_at: Stamp | None = None
        """The run's last instant, if the stop is its own end and not the manager's doing."""
        self._done_below: Stamp | None = None
        self._accepted: dict[tuple[str, str], tuple[str, frozenset[str]]] = {}
        self._ahead: deque[Delivery] = deque()
        """In the order of delivery, which is nearly always that of arrival."""
        self._horizon = START
        self._echo: int | None = None
        self._sent_while_asking = False
        self._has_moved = False
        self._fault: errors.RtiError | None = None
        self._steps = self._rounds = self._unsent = self._unconfirmed = 0

    # Membership

    def create(self, federation: str, fom: ObjectModel, members: Iterable[str] | None, terms: Terms) -> None:
        self.call("create", federation, _entries(fom), names(members), terms)

    def join(
        self, federation: str, name: str, fom: ObjectModel | None, members: Iterable[str] | None, terms: Terms
    ) -> None:
        closed = self.call("join", federation, name, fom and _entries(fom), names(members), terms, this_process())
        self._reset(name, closed)
        self.is_joined = True

    def resign(self, delete_objects: bool = True, report: bytes = b"") -> None:
        """Leave. If the federation has failed meanwhile, that is raised, once we are out."""
        self.call("resign", delete_objects, report)
        fault = self._fault
        self._leave()
        if fault:
            raise fault

    def fail(self, reason: str, report: bytes = b"") -> None:
        """Leave because of an error. The caller is handling that one, so no other is raised."""
        try:
            if self.is_joined:
                text = reason.encode(errors="replace").decode()[:10_000]
                self._call(("fail", text, report))
        except errors.RtiError:
            pass
        self._leave()

    def close(self) -> None:
        self._link.close()

    def _leave(self) -> None:
        now = self.clock.now
        self._reset(self.clock.name)
        self.clock.now = now
        self.is_joined = False

    # Commands

    def call(self, *command: Any) -> Any:
        """Have the RTI carry out a command, and wait for its answer."""
        try:
            wire.check_command(command)
        except errors.ProtocolError:
            raise errors.InvalidValue(
                f'"{command[0]}" cannot take {command[1:]!r:.200}. '
                f"Names must be text of 1 to {wire.MAX_NAME_LENGTH} characters."
            ) from None
        return self._call(command)

    def withdraw(self, *command: Any) -> None:
        """Call a command after which earlier sends are no guide to what the RTI accepts."""
        self._accepted.clear()
        self.call(*command)

    def send(self, service: str, name: str, values: Values, stamp: Stamp | None, tag: bytes = b"") -> None:
        """Send an interaction (service "send") or an update ("update")."""
        clock, weight = self.clock, wire.weight(values, tag)
        if weight > 1 and (size := sum(map(len, values.values())) + len(tag)) > wire.MAX_MESSAGE_BYTES:
            raise errors.InvalidValue(
                f'"{clock.name}" sent {size:,} bytes in one message, and the limit is '
                f"{wire.MAX_MESSAGE_BYTES:,}. Split it into several."
            )
        accepted = self._accepted.get((service, name))
        if accepted is None or not accepted[1].issuperset(values):
            full_name, fields = self.call(service, name, values, stamp, tag)
            self._accepted[service, name] = (full_name, frozenset(fields))
        else:
            if stamp is not None:
                clock.check_send(stamp, "an interaction" if service == "send" else "an update")
            self._outbox.append((service, accepted[0], values, stamp, tag))
            self._unsent += weight
            # Only a receiver that is bound to wait for our next request can do without the message till then.
            can_wait = self.is_closed and stamp and clock.regulating and not clock.request
            if not can_wait or self._unsent >= BATCH:
                self.flush()
        self._note_send(stamp, weight)
        # Listening now and then, a federate that only sends still hears of a refusal.
        if not self._outbox and time.perf_counter() - self._last_touch > TOUCH_SECONDS:
            self._touch()

    def delete(self, name: str, stamp: Stamp | None) -> None:
        self.withdraw("delete", name, stamp)
        self._note_send(stamp, 1)

    def _note_send(self, stamp: Stamp | None, weight: int) -> None:
        self._steps += weight
        if self.clock.request:
            self._sent_while_asking = True
        elif stamp is not None and self._echo is not None:
            # The horizon assumed that we would wake nobody.
            answer = after(stamp, self._echo)
            if answer < self._horizon:
                self._horizon = answer

    # Time

    def request(self, stamp: Stamp, wakeable: bool) -> None:
        """Ask for `stamp`, or if `wakeable`, for the first message up to it. Granted when `clock.request` is None."""
        clock = self.clock if self.is_joined else self._joined_clock()
        if self._rounds > MAX_ROUNDS:
            self._refuse_round()
        clock.ask(stamp, wakeable)
        if wakeable and self._ahead:
            stamp = clock.woken_at(self._ahead[0][0])
        if stamp < self._horizon and self._steps < WINDOW:
            self._steps += 1
            self._has_moved = True
            self._arrive_at(stamp)
            if time.perf_counter() - self._last_touch > TOUCH_SECONDS:
                self.pump(0)
                self._last_touch = time.perf_counter()
            elif self._report:
                commands, self._outbox, self._has_moved = self._outbox, [], False
                commands.append(("moved", stamp))
                self._report(commands)
        else:
            self._has_moved = False
            self._is_fixed = self.is_closed
            room = WINDOW - len(self._ahead)
            self._outbox.append(("advance", clock.now, stamp, wakeable, room if room > 0 else 0))
            self.flush()

    def enable(self, service: str, *arguments: int) -> None:
        """Ask to become regulating or constrained. The answer comes as a grant."""
        self._joined_clock().check_idle()
        if self._is_fixed:
            # Only the RTI's refusal can come of this.
            self.call(service, *arguments)
        getattr(self.clock, service)(*arguments)
        self._outbox.append((service, *arguments))
        self.flush()

    def ready(self) -> None:
        self.call("ready")
        self._is_fixed = self.is_closed

    def change_clock(self, service: str, *arguments: int) -> None:
        """Set the lookahead, or disable regulation or the constraint."""
        self.call(service, *arguments)
        getattr(self.clock, service)(*arguments)

    def keep_exact_time(self, least_delay: int) -> None:
        self.call("keep_exact_time", least_delay)
        self.clock.is_exact = True

    def worked_until(self, stamp: Stamp) -> None:
        """Say, with the next request, where a run that is then idle has ended for this federate."""
        self._outbox.append(("worked_until", stamp))

    def wait_for_grant(self, timeout: float | None = None) -> bool:
        # Most grants come with the first frame.
        if self.clock.request and timeout is None:
            self.pump(1.0)
        return self.clock.request is None or self.wait(self._is_granted, timeout)

    def release_all(self) -> None:
        """After a stop: put the messages that were under way among those delivered."""
        self.messages += [(delivery, True) for delivery in self._ahead]
        self._ahead.clear()

    def first_ahead(self) -> Stamp | None:
        """The stamp of the first message that came ahead of its time."""
        return self._ahead[0][0] if self._ahead else None

    def _refuse_round(self) -> NoReturn:
        """Those who keep up with our rounds are in the loop too. A bystander was left in an early one."""
        now, self._rounds = self.clock.now, 0
        halfway, closed = in_round(now, now[-1] // 2), in_round(now, LAST_ROUND)
        stamps = {row["name"]: row["stamp"] for row in self.call("status") if row["stamp"]}
        members = [name for name, stamp in stamps.items() if halfway <= stamp < closed]
        raise errors.EndlessInstant(
            f"Time stands still at {show_stamp(now)}: a loop with no delay through {listed(members)} has gone on for "
            f"{MAX_ROUNDS:,} rounds. Give one of its steps a duration, or one of its links a delay."
        )

    def _is_granted(self) -> bool:
        return self.clock.request is None

    def _joined_clock(self) -> Clock:
        if not self.is_joined:
            raise errors.FederateNotExecutionMember(f'"{self.clock.name}" has resigned, or never joined. Join first.')
        return self.clock

    def _arrive_at(self, stamp: Stamp) -> None:
        self._rounds = self._rounds + 1 if stamp[1] < LAST_ROUND and stamp[:-1] == self.clock.now[:-1] else 0
        self.clock.grant(stamp)
        if self._ahead:
            self._release(stamp)

    def _release(self, stamp: Stamp) -> None:
        ahead = self._ahead
        while ahead and ahead[0][0] <= stamp:
            self.messages.append((ahead.popleft(), True))

    # Traffic

    def flush(self) -> None:
        if self._has_moved:
            self._has_moved = False
            self._outbox.append(("moved", self.clock.now))
        if self._outbox:
            commands, self._outbox, self._unsent = self._outbox, [], 0
            self._link.send(commands)

    def _touch(self) -> None:
        """Unlike `pump`, it confirms no messages: nobody is collecting them, so their senders must be held back."""
        while items := self._link.receive(0):
            for item in items:
                self._take(item)
        self._last_touch = time.perf_counter()
        if self._fault:
            raise self._fault

    def pump(self, timeout: float) -> bool:
        """Send what waits, and take in what comes within the timeout. Returns whether anything came."""
        if self._outbox or self._has_moved:
            self.flush()
        # No wait before confirming: the senders whom we hold back may be the very ones that we wait for.
        timeout = 0 if self._fault or self._unconfirmed >= WINDOW else timeout
        items = self._link.receive(timeout)
        for item in items:
            self._take(item)
        if self._unconfirmed >= WINDOW:
            count, self._unconfirmed = self._unconfirmed, 0
            self._link.send([("read", count)])
        if self._fault:
            raise self._fault
        return bool(items)

    def wait(self, done: Callable[[], bool], timeout: float | None = None) -> bool:
        """Take in callbacks until `done`. A long wait is logged, with whom it is for."""
        started = time.perf_counter()
        end = math.inf if timeout is None else started + timeout
        complain_at = _COMPLAIN_SECONDS
        while not done():
            now = time.perf_counter()
            if not self.pump(max(0.0, min(end - now, 1.0))) and now >= end:
                return False
            if now - started > complain_at and not done():
                complain_at *= 3
                self._link.send([("why",)])
        return True

    def post_board(self, federation: str, board: Any) -> None:
        """Leave plain data at the RTI, for the console to show."""
        if len(packed := pack(board)) <= wire.MAX_BOARD_BYTES:
            self.flush()
            self._link.send([("post_board", federation, self.clock.name, packed)])

    def _call(self, command: Item) -> Any:
        self.flush()
        # Counted, so that the answer to a call that Ctrl-C cut short is not taken for the next one's.
        self._open_calls += 1
        self._link.send([(wire.CALL, *command)])
        while self._open_calls:
            for item in self._link.receive(1.0):
                self._take(item)
        assert self._answer
        if self._answer[0] == "refused":
            raise errors.named(*self._answer[1:])
        return self._answer[1]

    def _take(self, item: Item) -> None:
        kind = item[0]
        if kind == "ordered":
            if self._ahead and item[1] < self._ahead[-1]:
                insort(self._ahead, item[1])
            else:
                self._ahead.append(item[1])
        elif kind == "grant":
            _, stamp, horizon, self._echo = item
            # The RTI may have worked out the horizon before such a send reached it.
            self._horizon = START if self._sent_while_asking else horizon
            self._sent_while_asking = False
            self._steps = 0
            self._last_touch = time.perf_counter()
            self._arrive_at(stamp)
        elif kind == "unordered":
            self.messages.append((item[1], False))
            self._unconfirmed += wire.weight(*item[1][6:])
        elif kind == "halt":
            self._horizon = START
        elif kind == "stopped":
            self.stopped_at, self._horizon = item[1], START
            self.ended_at = item[2] if len(item) > 2 else None
            self._done_below = item[3] if len(item) > 3 else None
            self.clock.grant(self.clock.now)
        elif kind == "why":
            log.warning("%s.", item[1])
        elif kind == "order":
            self.orders.append(item[1])
        elif kind == "notice":
            self.notices.append(item[1:])
        elif kind == "fault":
            self._fault = self._fault or errors.named(*item[1:])
        else:
            self._answer = item
            self._open_calls -= 1


def names(given: Iterable[str] | str | None) -> tuple[str, ...] | None:
    """Names as the wire takes them. A lone string is one name, not a sequence of letters."""
    if given is None:
        return None
    return (given,) if isinstance(given, str) else tuple(given)


def _entries(fom: ObjectModel) -> tuple[Item, ...]:
    return tuple(map(tuple, fom.entries()))
