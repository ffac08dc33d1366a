"""One end of a numbered, acknowledged stream of frames.

ZeroMQ reconnects by itself, but drops what was under way. Each end therefore keeps its frames until
the other acknowledges them. A frame numbered 0 stands outside the stream. It is a probe, which
asks the other end to send again whatever the prober has not acknowledged.
"""

from collections import deque

from rti.protocol import wire
from rti.protocol.wire import Item

_MOST_UNACKNOWLEDGED = 64


class Channel:
    def __init__(self) -> None:
        self._sent = 0
        self._received = 0
        self._acknowledged = 0
        self._kept: deque[tuple[int, bytes]] = deque()

    @classmethod
    def restored(cls, sent: int, received: int, doubtful: list[tuple[Item, ...]]) -> "Channel":
        """An end that has sent and received so many frames, of which the last may not have arrived."""
        channel = cls()
        channel._sent, channel._received = sent - len(doubtful), received
        for items in doubtful:
            channel.frames(list(items))
        return channel

    @property
    def owes_acknowledgement(self) -> bool:
        """Whether traffic has been one-way for so long that the other end should be let off keeping it."""
        return self._received - self._acknowledged >= _MOST_UNACKNOWLEDGED

    def frames(self, items: list[Item]) -> list[bytes]:
        """Number and keep these items, in as many frames as the size limit calls for."""
        frame = wire.encode(self._sent + 1, self._received, items)
        if len(frame) > wire.MAX_FRAME_BYTES and len(items) > 1:
            half = len(items) // 2
            return self.frames(items[:half]) + self.frames(items[half:])
        self._sent += 1
        self._acknowledged = self._received
        self._kept.append((self._sent, frame))
        return [frame]

    def probe(self) -> bytes:
        self._acknowledged = self._received
        return wire.encode(0, self._received, [])

    def unacknowledged(self) -> list[bytes]:
        return [frame for _, frame in self._kept]

    def accept(self, number: int, acknowledged: int) -> bool:
        """Whether a frame is the next of the stream, and not a probe, a repeat, or one that follows a gap."""
        kept = self._kept
        while kept and kept[0][0] <= acknowledged:
            kept.popleft()
        if number != self._received + 1:
            return False
        self._received = number
        return True
