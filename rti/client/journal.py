"""A federate's journal: all that it sent to the RTI and received from it.

The file is a stream of msgpack values: a header, and then `[SENT, commands]` or `[RECEIVED, callbacks]` for each
frame, as `rti.protocol.wire` defines them. A frame is written before it is sent or acknowledged. So whenever the
process dies, the RTI and the journal between them still have everything, and to the RTI a restart is only a
reconnection.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgpack

from rti.client.links import Link
from rti.client.record_files import RecordFile, RecordLost
from rti.protocol import wire
from rti.protocol.channel import Channel
from rti.protocol.errors import InvalidJournal
from rti.protocol.wire import Item

FORMAT = 3
"""Raise it whenever an item of the wire format changes its shape. Format 2 has no lines, and 1 no exact times."""
SENT, RECEIVED = 0, 1
ASKING = (wire.CALL, "advance", "listen", "enable_regulation", "enable_constraint")
ANSWERS = ("reply", "refused", "grant", "stopped")


class Frame(NamedTuple):
    direction: int
    items: tuple[Item, ...]


class Ending(NamedTuple):
    """How a journal stands."""

    identity: bytes
    channel: Channel
    is_asking: bool
    """Whether its last call or request has yet to be answered."""
    has_left: bool
    size: int
    """Up to the end of its last whole frame."""


class JournalLink:
    def __init__(self, link: Link, path: Path, kept: int, *, must_survive: bool) -> None:
        """Unless the journal `must_survive` the process's death, it is written a good many frames at a time."""
        self._link = link
        self._losses: list[RecordLost] = []
        self._file = RecordFile(path, self._losses, kept=kept, stays_open=must_survive)
        self._must_survive = must_survive
        self._pack = msgpack.Packer().pack

    @classmethod
    def begin(cls, link: Link, path: Path, federate: str, identity: bytes | None) -> "JournalLink":
        journal = cls(link, path, 0, must_survive=identity is not None)
        journal._file.write(msgpack.packb({"format": FORMAT, "federate": federate, "identity": identity or b""}))
        return journal

    def send(self, commands: list[Item]) -> None:
        self._file.write(self._pack((SENT, commands)))
        if self._must_survive:
            self._file.flush()
        self._link.send(commands)
        # Only where time is asked for is the error sure to pass the model by.
        if self._losses and commands[-1][0] in ("advance", "listen"):
            raise self._losses[0]

    def receive(self, timeout: float) -> Sequence[Item]:
        if self._must_survive:
            # The link may acknowledge the last frame now. With nothing buffered, this costs no system call.
            self._file.flush()
        if items := self._link.receive(timeout):
            self._file.write(self._pack((RECEIVED, items)))
        return items

    def flush(self) -> None:
        self._file.flush()

    def close(self) -> None:
        self._file.close()
        self._link.close()


def read_frames(path: Path) -> Iterator[Frame]:
    with path.open("rb") as file:
        values = _values(file, path)
        next(values, None)
        for value, _ in values:
            yield Frame(*value)


def format_of(path: Path) -> int:
    with path.open("rb") as file:
        return int(next(_values(file, path), ({"format": FORMAT},))[0]["format"])


def ending_of(path: Path) -> Ending | None:
    """None if nothing was ever sent."""
    sent = received = size = 0
    unanswered: list[tuple[Item, ...]] = []
    asked_at: int | None = None
    has_left = False
    if not path.exists():
        return None
    with path.open("rb") as file:
        values = _values(file, path)
        header: Any = next(values, (None,))[0]
        for (direction, items), size in values:  # noqa: B007 (the last size is the one that counts)
            if direction == SENT:
                sent += 1
                unanswered.append(items)
                asked_at = len(unanswered) if items[-1][0] in ASKING else asked_at
                has_left |= items[-1][:2] in ((wire.CALL, "resign"), (wire.CALL, "fail"))
            else:
                received += 1
                # An answer shows that the RTI has its question, and all that was sent before.
                if asked_at is not None and any(item[0] in ANSWERS for item in items):
                    unanswered, asked_at = unanswered[asked_at:], None
    if not sent:
        return None
    return Ending(
        header["identity"], Channel.restored(sent, received, unanswered), asked_at is not None, has_left, size
    )


def _values(file: BinaryIO, path: Path) -> Iterator[tuple[Any, int]]:
    """The header and the frames, each with where it ends. A last one that is cut short is left out."""
    unpacker = msgpack.Unpacker(file, use_list=False, max_buffer_size=4 * wire.MAX_FRAME_BYTES)
    try:
        for index, value in enumerate(unpacker):
            if index == 0 and value["format"] not in range(1, FORMAT + 1):
                raise InvalidJournal(
                    f"{path}: this release reads journals up to format {FORMAT}, not {value['format']}. "
                    "Install a newer one."
                )
            if index and not (value[0] in (SENT, RECEIVED) and value[1] and all(item[0] for item in value[1])):
                raise ValueError
            yield value, unpacker.tell()
    except (ValueError, TypeError, LookupError, msgpack.UnpackException):
        raise InvalidJournal(f"{path}: this is not a journal, or it is damaged. Copy the run folder again.") from None
