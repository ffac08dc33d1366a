"""One simulator's socket: bytes in to frames, and answers out, without ever blocking."""

import socket
from collections import deque

from adapter.xml.framer import Framer, Refusal

_MOST_WAITING_BYTES = 4 * 2**20
_REFUSAL_BYTES = 200


class Connection:
    def __init__(self, peer: socket.socket) -> None:
        peer.setblocking(False)
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        self.socket = peer
        self.has_ended = False
        """Nothing more will come. The peer may still be reading."""
        self.is_broken = False
        """What we wrote last may not have arrived."""
        self._framer = Framer()
        self._start = b""
        self._frames: deque[bytes | Refusal] = deque()
        self._waiting_bytes = 0
        self._output = bytearray()

    @property
    def wants_to_read(self) -> bool:
        return not self.has_ended and self._waiting_bytes < _MOST_WAITING_BYTES

    @property
    def wants_to_write(self) -> bool:
        return bool(self._output)

    @property
    def has_frames(self) -> bool:
        return bool(self._frames)

    @property
    def has_hung_up(self) -> bool:
        """Whether it has ended with no FedKill still to handle."""
        return self.has_ended and not any(
            isinstance(each, bytes) and b"fedkill" in each[:60].lower() for each in self._frames
        )

    def has_lost_output(self) -> bool:
        """A peer that has closed answers what it can no longer read with a reset."""
        return self.is_broken or self.wants_to_write or self.socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR) != 0

    def read(self) -> None:
        try:
            data = self.socket.recv(65536)
        except BlockingIOError:
            return
        except OSError:
            data, self.is_broken = b"", True
        self._start += data[: 6 - len(self._start)]
        # A web page can make a browser post to a loopback port, with frames as the body.
        if not data or self._start == b"POST /":
            self.has_ended = True
            return
        for frame in self._framer.feed(data):
            self._frames.append(frame)
            self._waiting_bytes += _size(frame)

    def next_frame(self) -> bytes | Refusal | None:
        """None also while the peer is far behind in reading our answers."""
        if not self._frames or len(self._output) > _MOST_WAITING_BYTES:
            return None
        self._waiting_bytes -= _size(self._frames[0])
        return self._frames.popleft()

    def put_back(self, frame: bytes | Refusal) -> None:
        self._frames.appendleft(frame)
        self._waiting_bytes += _size(frame)

    def queue(self, frame: bytes) -> None:
        if not self.is_broken:
            self._output += frame

    def write(self) -> None:
        try:
            if self._output:
                del self._output[: self.socket.send(self._output)]
        except BlockingIOError:
            pass
        except OSError:
            self.is_broken = True
            self._output.clear()


def _size(frame: bytes | Refusal) -> int:
    return len(frame) if isinstance(frame, bytes) else _REFUSAL_BYTES
