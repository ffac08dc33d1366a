"""What a journal says of a federate's lines: how far each was heard, and the news that the federate sent in runs."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from pathlib import Path

from rti.client.journal import read_frames
from rti.client.line import Row
from rti.client.listening import rows_in
from rti.protocol import wire
from rti.protocol.stamps import START, Stamp, after
from rti.protocol.wire import Item


class Heard:
    """Follows a journal's items. A grant's horizons held only while the federate woke nobody, so they are cut."""

    def __init__(self) -> None:
        self.sure: dict[str, Stamp] = {}
        """For each line, a stamp below which all its news is in the journal so far."""
        self._granted: dict[str, tuple[Stamp, int | None]] = {}
        self._quiet: Iterable[str] = ()
        self._items: list[Item] = []

    def follow(self, item: Item) -> None:
        match item[item[0] == wire.CALL :]:
            case ("news" | "runs", _):
                self._items.append(item)
            case ("lines", horizons, quiet):
                self._granted, self._quiet = {name: (horizon, echo) for name, horizon, echo in horizons}, quiet
            case ("run", name, first, _, _) if name not in self._quiet:
                self._cut(first)
            case ("send" | "update", _, _, stamp, _) if stamp:
                self._cut(stamp)

    def pass_by(self, stamp: Stamp) -> None:
        """The federate had come this far, so what it sends later has its echo after that."""
        for name, (horizon, _) in self._granted.items():
            self.sure[name] = max(self.sure.get(name, START), min(horizon, after(stamp, 0)))

    def take(self) -> list[Item]:
        """What goes ahead of a grant."""
        items, self._items = self._items, []
        horizons = [(name, stamp, None) for name, stamp in self.sure.items()]
        return [*items, ("lines", horizons, ())] if horizons else items

    def _cut(self, stamp: Stamp) -> None:
        for name, (horizon, echo) in self._granted.items():
            if echo is not None:
                self._granted[name] = (min(horizon, after(stamp, echo)), echo)


class Told:
    """Where a run ends depends on the wall clock, so each object's news is compared piece by piece."""

    def __init__(self, path: Path) -> None:
        self._runs: Iterator[Item] = (item for frame in read_frames(path) for item in frame.items if item[0] == "run")
        self._rows: defaultdict[str, deque[Row]] = defaultdict(deque)

    def next_of(self, name: str) -> Row | None:
        while not self._rows[name] and self._read_on():
            pass
        return self._rows[name].popleft() if self._rows[name] else None

    def first_left(self) -> tuple[str, Row] | None:
        if not any(self._rows.values()):
            self._read_on()
        left = ((name, rows[0]) for name, rows in self._rows.items() if rows)
        return min(left, key=lambda each: each[1][0], default=None)

    def _read_on(self) -> bool:
        if run := next(self._runs, None):
            self._rows[run[1]] += rows_in(run[4])
        return run is not None
