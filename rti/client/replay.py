"""Feeds a federate its own journal, and checks that it does what it did before.

When a client asks the RTI, and when it grants by itself, depends on the wall clock. So the journal is not
played frame by frame: each request is granted afresh from the recorded messages, and only calls and sends
are compared. A federate that has lines is handed the next frame's news whenever it asks, and finds its own way.
"""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from pathlib import Path
from typing import NoReturn

from rti.client.journal import ANSWERS, RECEIVED, SENT, JournalLink, ending_of, format_of, read_frames
from rti.client.links import Link
from rti.client.listening import rows_in, run_of
from rti.client.recorded_lines import Heard, Told
from rti.client.remote import Dial, RemoteLink, new_identity
from rti.protocol import wire
from rti.protocol.clock import Clock
from rti.protocol.descriptions import describe, describe_news
from rti.protocol.errors import ReplayDiverged
from rti.protocol.stamps import NEVER, START, Stamp, after, last_tick, show_stamp
from rti.protocol.wire import Delivery, Item

_INCIDENTAL = ("moved", "read", "why", "post_board", "worked_until")
_REQUESTS = ("advance", "listen")
_FIRST_WITH_LINES = 3
_ONE_WAY = ("send", "update", "use_lines")
_UNCOMPARED = ("join", "resign", "fail")
"""Their arguments hold a process id, or the results."""


def recoverable_link(dial: Dial, path: Path, federate: str) -> Link | None:
    """A link that keeps a journal, and catches up from it if there is one. None if the federate had already left."""
    ending = ending_of(path)
    if ending is None:
        identity = new_identity()
        return JournalLink.begin(RemoteLink(dial, identity), path, federate, identity)
    live = JournalLink(RemoteLink(dial, ending.identity, ending.channel), path, ending.size, must_survive=True)
    # With its last question answered, the journal is a closed history, and the RTI waits for what comes next.
    is_asking = ending.is_asking
    while is_asking:
        is_asking = not any(item[0] in (*ANSWERS, "fault") for item in live.receive(1.0))
    if ending.has_left:
        live.close()
        return None
    live.flush()
    return Replay(path, live)


class Replay:
    def __init__(self, path: Path, live: Link | None = None) -> None:
        """At the journal's end the federate goes on over `live`. Without that, its run is stopped there."""
        self._live = live
        self._deeds = _deeds(path)
        self._history = read_frames(path)
        self._heard, self._told = Heard(), Told(path)
        self._knows_lines = format_of(path) >= _FIRST_WITH_LINES
        self._clock = Clock("")
        self._due: list[Delivery] = []
        self._covered = START
        """The federate had come this far, so all messages up to here are in the journal."""
        self._offered = self._last_grant = START
        """What `_covered` was when a federate with lines was last answered; and the last grant that has been read."""
        self._is_fresh = self._has_asked = self._has_started = False
        self._stop: Item | None = None
        self._last_work: list[Item] = []
        """It travels with a request, so the RTI may not have had it yet."""
        self._inbox: list[Item] = []
        self._is_live = False
        self._is_past_end = False
        self._divergence: ReplayDiverged | None = None
        self.compared = 0

    def send(self, commands: list[Item]) -> None:
        if self._divergence:
            raise self._divergence
        if self._live and self._is_live:
            self._live.send(commands)
            return
        if commands[-1][0] in (*_REQUESTS, "moved"):
            self._clock.now = max(self._clock.now, commands[-1][1])
        for command in commands:
            if command[0] == "advance":
                self._advance(*command[1:])
            elif command[0] == "listen":
                self._listen(command)
            elif command[0] == "run":
                self._compare_run(command)
            elif command[0] == "worked_until":
                self._last_work = [command]
            elif command[0] not in _INCIDENTAL and (self._knows_lines or command[0] != "use_lines"):
                self._compare(command)

    def receive(self, timeout: float) -> Sequence[Item]:
        items, self._inbox = self._inbox, []
        return self._live.receive(timeout) if self._live and self._is_past_end and not items else items

    def close(self) -> None:
        if self._live:
            self._live.close()

    def unheard(self) -> list[str]:
        """The objects whose news the journal lacks for some of the time that the federate has run."""
        return [] if self._stop else [name for name, stamp in self._heard.sure.items() if stamp < self._clock.now]

    def _compare(self, command: Item) -> None:
        name = command[1] if command[0] == wire.CALL else command[0]
        self._clock.is_exact |= name == "keep_exact_time"
        recorded, answer = (None, None) if self._is_past_end or name == "fail" else next(self._deeds, (None, None))
        if recorded is None:
            self._go_beyond(command, name)
        elif recorded != command and not (name in _UNCOMPARED and recorded[:2] == command[:2]):
            self._diverge(describe(recorded), describe(command))
        elif answer:
            self._inbox.append(answer)
        elif name not in _ONE_WAY or command[0] == wire.CALL:
            self._go_beyond(command, name)
        self.compared += name in ("send", "update")

    def _compare_run(self, command: Item) -> None:
        name, rows = command[1], rows_in(command[4])
        self.compared += len(rows)
        for index, row in enumerate(rows):
            recorded = self._told.next_of(name)
            if recorded is None:
                self._go_beyond(run_of(name, rows[index:]), "run")
                return
            if recorded != row:
                self._diverge(describe_news(name, recorded), describe_news(name, row), row[0])

    def _go_beyond(self, command: Item, name: str) -> None:
        """Something that the journal does not have. That is right only where the journal ends."""
        if name != "fail":
            self._check_at_end(describe(command))
        self._is_past_end = True
        if self._live:
            self._live.send([command])
        elif command[0] == wire.CALL:
            self._inbox.append(("reply", (command[2], tuple(command[3])) if name in ("send", "update") else None))
        elif name.startswith("enable"):
            self._inbox.append(("grant", START, START, None))

    def _advance(self, now: Stamp, stamp: Stamp, wakeable: bool, room: int) -> None:
        clock = self._clock
        clock.ask(stamp, wakeable)
        while (
            target := clock.woken_at(self._due[0][0]) if wakeable and self._due else stamp
        ) > self._covered or not self._has_started:
            if not self._read_on():
                self._ask_beyond(("advance", now, target, wakeable, room))
                return
        while self._due and self._due[0][0] <= target:
            self._inbox.append(("ordered", heappop(self._due)))
        clock.grant(target)
        self._inbox += [*self._heard.take(), ("grant", target, START, None)]

    def _listen(self, request: Item) -> None:
        _, now, stamp, wakeable, *_ = request
        is_covered = not wakeable and now < stamp <= self._covered
        if not (is_covered or self._is_fresh or self._read_on()):
            self._ask_beyond(request)
            return
        # One that has done all before the last grant has nothing to do until then.
        granted = max(now, min(stamp, self._last_grant)) if now >= self._offered or not wakeable else now
        self._clock.now, self._offered, self._is_fresh = granted, self._covered, False
        self._inbox += [("ordered", delivery) for delivery in self._due]
        self._inbox += [*self._heard.take(), ("grant", granted, after(self._covered, 0), None)]
        self._due.clear()

    def _ask_beyond(self, request: Item) -> None:
        now, asked = request[1], describe(request)
        if left := self._told.first_left():
            self._diverge(describe_news(*left), asked)
        recorded, _ = (None, None) if self._is_past_end else next(self._deeds, (None, None))
        if recorded and recorded[:2] not in ((wire.CALL, "resign"), (wire.CALL, "fail")):
            self._diverge(describe(recorded), asked)
        self._check_at_end(asked)
        self._clock.grant(now)
        self._is_past_end = True
        self._inbox += [("ordered", delivery) for delivery in sorted(self._due)]
        self._inbox += self._heard.take()
        self._due.clear()
        if self._live and self._stop is None:
            self._is_live = True
            self._live.send([*self._last_work, request])
        else:
            self._inbox.append(self._stop or ("stopped", last_tick(now) + 1))

    def _check_at_end(self, deed: str) -> None:
        while self._read_on():
            pass
        if self._clock.now < self._covered:
            self._diverge(f"go on to time {show_stamp(self._covered)} with nothing more sent", deed)

    def _read_on(self) -> bool:
        frame = None if self._is_past_end else next(self._history, None)
        for item in frame.items if frame else ():
            if item[0] == "ordered":
                heappush(self._due, item[1])
            elif item[0] in ("grant", "moved", *_REQUESTS):
                self._covered = max(self._covered, item[1])
                self._has_asked |= item[0] in _REQUESTS
                if item[0] == "grant":
                    self._last_grant, self._has_started = item[1], self._has_asked
            elif item[0] == "stopped":
                self._stop = item
            else:
                self._heard.follow(item)
        self._heard.pass_by(self._covered)
        self._is_fresh |= frame is not None
        return frame is not None

    def _diverge(self, before: str, now: str, by: Stamp = NEVER) -> NoReturn:
        self._divergence = ReplayDiverged(
            f"run again on the same inputs, it did something else at time {show_stamp(min(self._clock.now, by))}.\n"
            f"  before: {before}\n  now:    {now}\n"
            "A model must depend only on its inputs, its settings and its seeded random numbers."
        )
        if self._live:
            self._live.send([(wire.CALL, "fail", str(self._divergence), b"")])
            while not any(item[0] in ANSWERS for item in self._live.receive(1.0)):
                pass
        raise self._divergence


def _deeds(path: Path) -> Iterator[tuple[Item, Item | None]]:
    """The journal's calls and sends in order, each with its answer if it has one."""
    asking: Item | None = None
    for direction, items in read_frames(path):
        for item in items:
            if direction == RECEIVED and asking and item[0] in ANSWERS:
                yield asking, item
                asking = None
            elif direction == SENT and item[0] in _ONE_WAY:
                yield item, None
            elif direction == SENT and item[0] not in (*_REQUESTS, *_INCIDENTAL, "run"):
                asking = item
    if asking:
        yield asking, None
