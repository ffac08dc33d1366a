"""The RTI on one ZeroMQ port."""

import time
from types import TracebackType

import zmq

from rti import wire
from rti.addresses import Address
from rti.channel import Channel
from rti.core import Core
from rti.core.dispatch import Output
from rti.errors import ConnectionFailed, ProtocolError

PROBE_SECONDS = 0.5
GRACE_SECONDS = 3.0
"""How long a connection may be down before its federate counts as lost."""
_STEP_SECONDS = 0.05
_MORE = int(zmq.SNDMORE)
_HAS_MORE = int(zmq.RCVMORE)


class _Peer:
    def __init__(self) -> None:
        self.channel = Channel()
        self.missed_probes = 0


class Server:
    def __init__(self, address: Address) -> None:
        self.core = Core()
        self._peers: dict[bytes, _Peer] = {}
        self._next_probe = 0.0
        self._context = zmq.Context()
        self._socket: zmq.Socket[bytes] = self._context.socket(zmq.ROUTER)
        options = {
            zmq.LINGER: 200,
            # The only way to learn that a peer is gone. A federate that is busy still has its connection.
            zmq.ROUTER_MANDATORY: 1,
            zmq.ROUTER_HANDOVER: 1,
            # The core bounds what is under way, so the RTI never blocks and never drops.
            zmq.SNDHWM: 0,
            zmq.RCVTIMEO: int(_STEP_SECONDS * 1000),
            zmq.MAXMSGSIZE: wire.MAX_FRAME_BYTES,
            zmq.IPV6: int(address.is_ipv6),
            zmq.BACKLOG: 1024,
        }
        for option, value in options.items():
            self._socket.set(option, value)
        try:
            self._socket.bind(str(address))
        except zmq.ZMQError as error:
            self.close()
            taken = error.errno == zmq.EADDRINUSE
            raise ConnectionFailed(
                f"The RTI cannot listen on {address}: {zmq.strerror(error.errno or 0).lower()}. "
                + (
                    "End the program that has the port, or choose another."
                    if taken
                    else "Give an IP address of this machine."
                )
            ) from None
        self.address = Address.parse(self._socket.get_string(zmq.LAST_ENDPOINT))

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    def close(self) -> None:
        self._socket.close()
        self._context.term()

    def serve(self, seconds: float = _STEP_SECONDS) -> None:
        """Answer federates for about this long. Call it again and again."""
        socket = self._socket
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            if now >= self._next_probe:
                self._next_probe = now + PROBE_SECONDS
                self._probe_all()
            try:
                identity = socket.recv()
            except zmq.Again:
                continue
            frame = socket.recv()
            while socket.get(_HAS_MORE):
                frame = socket.recv()[:0]
            self._receive(identity, frame)

    def say_goodbye(self, reason: str) -> None:
        """Tell every federate that the RTI is ending, so that none waits to find out."""
        for identity in list(self._peers):
            self._send(identity, wire.encode(0, 0, [("closed", reason)]))

    def _receive(self, identity: bytes, frame: bytes) -> None:
        try:
            number, acknowledged, commands = wire.decode(frame)
            for command in commands:
                wire.check_command(command)
            if identity not in self._peers and acknowledged:
                raise ProtocolError(
                    f"The RTI no longer knows this federate. It was restarted, or the connection was down "
                    f"for more than {GRACE_SECONDS:g} s. Start the run again."
                )
        except ProtocolError as error:
            self._send(identity, wire.encode(0, 0, [("closed", str(error))]))
            self._drop(identity, f"the RTI could not read what it sent. {error}")
            return
        peer = self._peers.get(identity) or self._peers.setdefault(identity, _Peer())
        peer.missed_probes = 0
        if peer.channel.accept(number, acknowledged):
            self._pass_on(self.core.handle(identity, commands))
            if peer.channel.owes_acknowledgement:
                self._send(identity, peer.channel.probe())
        elif number == 0:
            for again in peer.channel.unacknowledged():
                self._send(identity, again)

    def _pass_on(self, output: Output) -> None:
        for identity, items in output.items():
            assert isinstance(identity, bytes)
            if peer := self._peers.get(identity):
                for frame in peer.channel.frames(items):
                    self._send(identity, frame)

    def _send(self, identity: bytes, frame: bytes) -> bool:
        try:
            self._socket.send(identity, _MORE)
        except zmq.ZMQError as error:
            if error.errno != zmq.EHOSTUNREACH:
                raise
            return False
        self._socket.send(frame)
        return True

    def _probe_all(self) -> None:
        # Counting probes, not seconds, lets a machine sleep in the middle of a run.
        for identity, peer in list(self._peers.items()):
            peer.missed_probes = 0 if self._send(identity, peer.channel.probe()) else peer.missed_probes + 1
            if peer.missed_probes * PROBE_SECONDS > GRACE_SECONDS:
                self._drop(identity, "its connection closed before it resigned. Did its process end?")

    def _drop(self, identity: bytes, reason: str) -> None:
        self._peers.pop(identity, None)
        self._pass_on(self.core.drop(identity, reason))
