"""A readable log of both sides of the adapter, by service group."""

import re
import time
from collections import deque
from collections.abc import Callable, Sequence

from adapter.xml.commands import COMMANDS, DATA, FEDERATION, TIME
from rti.client.links import Link
from rti.protocol import wire
from rti.protocol.descriptions import describe
from rti.protocol.wire import Item

_KEPT = 60
_LONGEST = 2000
_DATA = ("publish", "subscribe", "reserve_name", "register", "send", "update", "ordered", "unordered")
_TIME = ("advance", "moved", "grant", "halt", "stopped", "enable_regulation", "enable_constraint", "set_lookahead")
_TAGS = {tag.lower(): tag for _, tags in COMMANDS.values() for tag in ("CtrlCommand", "CommandData", *tags)}


def readable(frame: bytes, encoding: str) -> str:
    """A frame's text, with the tags that the framer put in lower case spelt as usual again."""
    text = frame.decode(encoding, "replace").strip("\0\r\n")
    return re.sub(r"(?<=[</])[a-z]+(?=/?>)", lambda tag: _TAGS.get(tag[0], tag[0]), text)


class TrafficLog:
    def __init__(self, say: Callable[[str], None] | None) -> None:
        """`say` gets each line, if there is one. The latest frames are kept in any case."""
        self.say = say
        self.count = 0
        self.recent: deque[tuple[float, str, str, bytes]] = deque(maxlen=_KEPT)
        """Wall time, group, direction and frame."""

    def frame(self, group: str, direction: str, frame: bytes, encoding: str) -> None:
        self.count += 1
        self.recent.append((time.time(), group, direction, frame[:_LONGEST]))
        if self.say:
            self.line(group, direction, readable(frame[:_LONGEST], encoding))

    def line(self, group: str, direction: str, text: str) -> None:
        if self.say:
            # Control characters are shown, so that a simulator's text cannot drive the terminal.
            shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in text[:_LONGEST])
            self.say(f"{time.strftime('%H:%M:%S')} [{group + ' management':21}] {direction:20} {shown}")


class LoggedLink:
    """The RTI's side of the log."""

    def __init__(self, link: Link, log: TrafficLog) -> None:
        self._link = link
        self._log = log
        self._group = FEDERATION

    def send(self, commands: list[Item]) -> None:
        for command in commands:
            self._note("adapter -> RTI", command[1:] if command[0] == wire.CALL else command)
        self._link.send(commands)

    def receive(self, timeout: float) -> Sequence[Item]:
        items = self._link.receive(timeout)
        for item in items:
            self._note("RTI -> adapter", item)
        return items

    def close(self) -> None:
        self._link.close()

    def _note(self, direction: str, item: Item) -> None:
        name = item[0]
        if name == "post_board":
            return
        if name not in ("reply", "refused"):
            self._group = DATA if name in _DATA else TIME if name in _TIME else FEDERATION
        self._log.line(self._group, direction, describe(item))
