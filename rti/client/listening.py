"""The session of a federate that waits for a link only when its news could matter. See `rti.core.lines`.

Its model takes step after step while `allows` says so. Between such stretches, `reach` finds out whom the next step
must wait for. A question that the news so far cannot answer waits where it is asked, in the middle of a step.
"""

import time
from collections.abc import Callable, Iterable, Sequence

import msgpack

from rti.client.line import Line, Listener, Row
from rti.client.links import Link
from rti.client.rhythm import Rhythm
from rti.client.session import BATCH, MAX_ROUNDS, WINDOW, Session
from rti.protocol import errors
from rti.protocol.cargo.nodes import packers
from rti.protocol.stamps import LAST_TICK, NEVER, START, Stamp, after, on_tick
from rti.protocol.wire import Item

LEAD = 10
"""A federate is never further ahead of a partner than the run's length, divided by this."""
_MOST_HELD = 5 * WINDOW
"""With so much news ahead of its time, a federate takes only what is due."""
_MOST_UNWINDINGS = 100


class Abandoned(BaseException):
    """Unwinds a step whose wait cannot end. `ListeningSession.interruption` says why."""


class ListeningSession(Session):
    def __init__(self, link: Link, wait: Callable[[], None], rhythm: Rhythm) -> None:
        """`wait` returns when no request is open. It is also called whenever the RTI has been told of the steps."""
        super().__init__(link, eager=False)
        self.lines: dict[str, Line] = {}
        self.interruption: BaseException | None = None
        self._unwindings = 0
        self._wait = wait
        self._rhythm = rhythm
        self._touch_at, self._taken_at_touch = 0.0, 0
        """A step comes between two touches, however long another engine takes to say when its next one is."""
        self._open: dict[Line, None] = {}
        self._has_lines = False
        """Whether the RTI keeps any. A journal may be of a run that had none."""
        self._end = NEVER
        self._lead = LAST_TICK
        self._bound = START
        """Steps below this need nothing from anybody."""
        self._least = NEVER
        """Of the lines' horizons."""
        self._taken = self._sent = 0
        """Steps and sends in this window, and the sends among them."""
        self._window_began = self._behind = self._reported = START
        self._runs: dict[str, list[Row]] = {}
        self._quiet: Iterable[str] = ()
        self._echoed = START
        """News for this stamp or later cuts no horizon any further."""

    # Before the start

    def line(self, name: str, listener: Listener) -> Line:
        line = self.lines[name] = Line(name, listener, self)
        return line

    def use_lines(self, heard: dict[str, bool], sent: dict[str, tuple[int, int]], end: Stamp) -> None:
        """`heard` tells of each line whether its news is work. `sent` has each link's lookahead, and its delay."""
        self._lead = max(1, min(end[0] // LEAD, LAST_TICK))
        lookaheads = tuple((topic, *ticks) for topic, ticks in sent.items())
        self._outbox.append(("use_lines", tuple(heard.items()), lookaheads, self._lead))

    def start(self, end: Stamp) -> None:
        self._end = end
        self._ask(START, False, (), START)

    # Steps

    def allows(self, stamp: Stamp) -> bool:
        """Whether the model may take its step at `stamp` at once. If so, that is the present."""
        is_in_time = time.perf_counter() < self._touch_at or self._taken == self._taken_at_touch
        if is_in_time and stamp < self._bound and self._taken < self._rhythm.window:
            self.clock.now = stamp
            self._taken += 1
            return True
        return False

    def reach(self, own: Stamp) -> Stamp | None:
        """Go on towards the model's next event. Returns where it may act, or None if it has to look again."""
        stamp = self._next_stop(own)
        is_window_over = self._taken >= self._rhythm.window
        if is_window_over:
            self._begin_window()
        # Nobody is at the end before all are, or a pause could fall no earlier.
        behind = stamp if stamp >= self._end else self._behind
        bound = min(self._horizon, (self._least[0] + self._lead,))
        for line in self._open:
            bound = min(bound, line.horizon)
        if stamp >= bound or behind >= self._least or is_window_over:
            self._ask(stamp, True, self._open, behind, is_window_over)
            return None
        if time.perf_counter() >= self._touch_at and self._taken != self._taken_at_touch:
            # The next step may be a long one too, and partners need not wait for it.
            if self.clock.now < stamp < self._end:
                self.clock.now = stamp
            self.flush()
            self.pump(0)
            self._bound = START
            self._wait()
            self._plan_touch()
            return None
        if stamp < self._end:
            self._release(stamp)
            for line in self._open:
                line.post_through(stamp)
                bound = min(bound, line.first())
            self._bound = min(bound, self._end, self._first_message())
        return stamp

    def wait_for(self, line: Line) -> None:
        """In mid-step, until the line's horizon has passed the present."""
        try:
            while line.horizon <= self.clock.now and not self.interruption:
                self._ask(self.clock.now, False, (line,), START)
                if self.stopped_at is not None:
                    raise Abandoned
        except BaseException as error:
            self.abandon(error)
        else:
            if self.interruption:
                self.abandon(self.interruption)

    def abandon(self, error: BaseException) -> None:
        """Unwind the present step, though not with the error itself, which the model might catch."""
        self.interruption, self._bound = self.interruption or error, START
        self._unwindings += 1
        # A model that catches everything and tries again must be let get to a yield.
        if self._unwindings <= _MOST_UNWINDINGS:
            raise Abandoned

    def wait_for_partners(self) -> None:
        """Until all lines have passed the present."""
        while self._least <= self.clock.now and self.stopped_at is None and not self.clock.request:
            self._ask(self.clock.now, False, self.lines.values(), START)

    def open(self, line: Line) -> None:
        self._open[line] = None
        self._bound = min(self._bound, line.horizon, line.first())

    def finish(self, last_news: Stamp) -> None:
        """Wait for all news that is under way, and enter what was due. The rest stays in the lines."""
        self._open.clear()
        while self.stopped_at is None and (self.clock.now < last_news or self._least <= last_news):
            self._ask(last_news, False, (), last_news)
        self.release_all()
        self.flush()
        self._runs.clear()
        for line in self.lines.values():
            line.horizon = NEVER
        done = NEVER if self.stopped_at is None else self._done_below or (self.stopped_at, 0)
        self._enter_before(min(self._end, done))

    def halt(self) -> None:
        """End the run at the present step, and hear nothing that comes after it."""
        for line in self.lines.values():
            line.catch_up()
        self._end = self.clock.now
        self.call("end_run")

    # News

    def takes_runs(self, name: str) -> bool:
        return name in self._runs

    def tell(self, name: str, row: Row, size: int) -> bool:
        """Add news to the object's run. False if it must go as an update, as some receiver takes no runs."""
        run = self._runs.get(name)
        if run is None:
            return False
        run.append(row)
        self._taken += 1
        self._sent += 1
        self._unsent += 1 + (size >> 10)
        if row[0] < self._echoed and name not in self._quiet:
            self._hear_echo(row[0])
        if self._unsent >= BATCH:
            self.flush()
        return True

    def flush(self) -> None:
        self._pack_runs()
        self._has_moved, self._reported = self.is_joined and self.clock.now > self._reported, self.clock.now
        super().flush()

    def _pack_runs(self) -> None:
        for name, run in self._runs.items():
            if run:
                self._outbox.append(run_of(name, run))
                run.clear()

    def _note_send(self, stamp: Stamp | None, weight: int) -> None:
        self._taken += weight
        self._sent += weight
        if stamp is not None and stamp < self._echoed:
            self._hear_echo(stamp)

    def _hear_echo(self, stamp: Stamp) -> None:
        """The horizons assumed that we would wake nobody."""
        self._echoed, self._bound = stamp, START
        if self._echo is not None:
            self._horizon = min(self._horizon, after(stamp, self._echo))
        for line in self.lines.values():
            if line.echo is not None:
                line.horizon = min(line.horizon, after(stamp, line.echo))
                self._least = min(self._least, line.horizon)

    # Waiting

    def _begin_window(self) -> None:
        """It does not begin before all partners have passed the start of the last one."""
        now = self.clock.now
        self._rounds = self._rounds + self._taken - self._sent if now[:-1] == self._window_began[:-1] else 0
        if self._rounds >= MAX_ROUNDS:
            self._refuse_round()
        self._taken = self._sent = 0
        self._behind, self._window_began = self._window_began, now

    def _next_stop(self, own: Stamp) -> Stamp:
        stamp = min(own, self._end, self._first_message())
        # Any step before this could still wake a partner, whose answer a line's horizon does not yet allow for.
        quiet_until = min(stamp, self._horizon)
        for line in self._open:
            quiet_until = min(quiet_until, line.horizon, line.first())
        for line in [*self._open]:
            if not line.listener.needs(quiet_until):
                del self._open[line]
            elif line.rows and line.rows[0][0] < stamp:
                stamp = line.rows[0][0]
        return stamp

    def _first_message(self) -> Stamp:
        if not self._ahead:
            return NEVER
        return self._ahead[0][0] if self.clock.is_exact else on_tick(self._ahead[0][0])

    def _ask(
        self, stamp: Stamp, wakeable: bool, lines: Iterable[Line], behind: Stamp, begins_window: bool = False
    ) -> None:
        clock, room = self.clock, max(0, WINDOW - len(self._ahead))
        self._joined_clock().ask(stamp, wakeable)
        if self._has_lines:
            room = max(0, _MOST_HELD - len(self._ahead) - sum([len(line.rows) for line in self.lines.values()]))
            request: Item = ("listen", clock.now, stamp, wakeable, room, tuple([line.name for line in lines]), behind)
        else:
            request = ("advance", clock.now, stamp, wakeable, room)
        self._pack_runs()
        self._reported = clock.now
        self._outbox.append(request)
        self.flush()
        self._bound, asked_at = START, time.perf_counter()
        self._wait()
        self._rhythm.note_grant(asked_at, time.perf_counter(), begins_window)
        self._plan_touch()
        self._enter_before(min(clock.now, self._end))

    def _plan_touch(self) -> None:
        self._touch_at, self._taken_at_touch = time.perf_counter() + self._rhythm.next_touch(), self._taken

    def _enter_before(self, stamp: Stamp) -> None:
        for line in self.lines.values():
            line.enter_before(stamp)

    def _arrive_at(self, stamp: Stamp) -> None:
        self.clock.grant(stamp)
        self._reported = stamp
        self._horizon = max(self._horizon, after(stamp, 0))
        self._release(stamp)

    def _take(self, item: Item) -> None:
        kind = item[0]
        if kind == "news":
            delivery = item[1]
            line = self.lines[delivery[5]]
            line.rows += rows_in(delivery[7]) if delivery[3] == "run" else (line.listener.row_of(delivery),)
        elif kind == "lines":
            self._has_lines, self._quiet, least = True, item[2], NEVER
            for name, horizon, echo in item[1]:
                line = self.lines[name]
                line.horizon, line.echo = horizon, echo
                least = min(least, horizon)
            self._least = least
        elif kind == "runs":
            self._runs = {name: [] for name in item[1]}
        else:
            super()._take(item)
            if kind == "grant":
                self._echoed = NEVER
            elif kind == "halt":
                self._bound = START


def run_of(name: str, rows: Sequence[Row]) -> Item:
    return "run", name, rows[0][0], rows[-1][0], packers.pack(rows)


def rows_in(run: bytes) -> tuple[Row, ...]:
    try:
        rows: tuple[Row, ...] = msgpack.unpackb(run, use_list=False)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise errors.ProtocolError("A run of news cannot be read. Use one release of Cotakt.") from None
    return rows
