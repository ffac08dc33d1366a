"""The RTI on one ZeroMQ port."""

import logging
import time
from types import TracebackType

import zmq

from rti.core import Core
from rti.core.dispatch import Output
from rti.core.permits import Permit
from rti.network import neighbours
from rti.network.addresses import Address
from rti.network.keys import Doorkeeper, Lock
from rti.network.open_files import room_for
from rti.network.spinning import Spinner, message_check
from rti.protocol import wire
from rti.protocol.channel import Channel
from rti.protocol.errors import ConnectionFailed, ProtocolError

PROBE_SECONDS = 0.5
GRACE_SECONDS = 20.0
MAX_CONNECTIONS = 900
_STEP_SECONDS = 0.02
_HEARTBEAT_MILLISECONDS = 5_000
_MORE = int(zmq.SNDMORE)
_HAS_MORE = int(zmq.RCVMORE)

log = logging.getLogger("cotakt")


class _Peer:
    def __init__(self, permit: Permit | None) -> None:
        self.channel = Channel()
        self.permit = permit
        self.missed_probes = 0
        self.has_joined = False


class Server:
    def __init__(self, address: Address, lock: Lock | None = None, grace: float | None = GRACE_SECONDS) -> None:
        """`grace` is how long a connection may be down before its federate is lost.

        With None no federate ever is, which suits a launcher that watches the processes itself.
        """
        self._most_peers = max(1, room_for(MAX_CONNECTIONS))
        """Below the limit on open files, so that one more can still be told why."""
        self.core = Core()
        self._lock = lock
        self._grace = grace
        self._peers: dict[bytes, _Peer] = {}
        self._next_probe = self._next_tick = 0.0
        self._context = zmq.Context()
        self._socket: zmq.Socket[bytes] = self._context.socket(zmq.ROUTER)
        self._spinner = Spinner()
        self._has_message = message_check(self._socket)
        options: dict[int, int | bytes] = {
            zmq.LINGER: 200,
            # The only way to learn that a peer is gone. A federate that is busy still has its connection.
            zmq.ROUTER_MANDATORY: 1,
            zmq.ROUTER_HANDOVER: 1,
            # ZeroMQ's own thread answers these. They close a connection whose cable has been pulled.
            zmq.HEARTBEAT_IVL: _HEARTBEAT_MILLISECONDS,
            zmq.HEARTBEAT_TIMEOUT: 6 * _HEARTBEAT_MILLISECONDS,
            # The core bounds what is under way, so the RTI never blocks and never drops.
            zmq.SNDHWM: 0,
            # With heartbeats, ZeroMQ aborts the process when a peer leaves whose queue is full, as it is after this
            # thread was held up. The bound is ours: a client has a window, and only probes an RTI that is silent.
            zmq.RCVHWM: 0,
            zmq.RCVTIMEO: int(_STEP_SECONDS * 1000),
            zmq.MAXMSGSIZE: wire.MAX_FRAME_BYTES,
            zmq.IPV6: int(address.is_ipv6),
            zmq.BACKLOG: 1024,
        }
        if lock:
            Doorkeeper(self._context, lock.permits)
            options |= {zmq.CURVE_SERVER: 1, zmq.CURVE_SECRETKEY: lock.key.secret.encode()}
        for option, value in options.items():
            self._socket.set(option, value)
        try:
            self._socket.bind(str(address))
        except zmq.ZMQError as error:
            self.close()
            is_taken = error.errno == zmq.EADDRINUSE
            remedy = (
                "End the program that has the port, or choose another"
                if is_taken
                else "Give an IP address of this machine"
            )
            raise ConnectionFailed(
                f"The RTI cannot listen on {address}: {zmq.strerror(error.errno or 0).lower()}. {remedy}."
            ) from None
        self.address = Address.parse(self._socket.get_string(zmq.LAST_ENDPOINT))

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()

    @property
    def has_managers(self) -> bool:
        """Whether anybody is connected who has never joined."""
        return any(not peer.has_joined for peer in self._peers.values())

    def close(self) -> None:
        self._socket.close()
        self._context.term()

    def serve(self, seconds: float = 0.1) -> None:
        """Answer federates for about this long. Call it again and again."""
        end = time.monotonic() + seconds
        while (now := time.monotonic()) < end:
            if now >= self._next_tick:
                self._next_tick = now + _STEP_SECONDS
                self._pass_on(self.core.keep_pace(now))
                if now >= self._next_probe:
                    self._next_probe = now + PROBE_SECONDS
                    self._probe_all(now)
            self._spinner.spin(self._has_message)
            try:
                identity = self._socket.recv()
            except zmq.Again:
                continue
            self._receive(identity, *self._rest_of_message())

    def say_goodbye(self, reason: str) -> None:
        """Tell every client that the RTI is ending, so that none waits to find out."""
        for identity in list(self._peers):
            self._send(identity, wire.encode(0, 0, [("closed", reason)]))

    def _rest_of_message(self) -> tuple[bytes, Permit | None]:
        socket, permit = self._socket, None
        if self._lock:
            part = socket.recv(copy=False)
            frame, permit = part.bytes, self._lock.permits[str(part.get("User-Id"))]
        else:
            frame = socket.recv()
        while socket.get(_HAS_MORE):
            frame = socket.recv()[:0]
        return frame, permit

    def _receive(self, identity: bytes, frame: bytes, permit: Permit | None) -> None:
        peer = self._peers.get(identity)
        if peer and peer.permit != permit:
            return
        try:
            number, acknowledged, commands = wire.decode(frame)
            for command in commands:
                wire.check_command(command)
            if peer is None and acknowledged:
                raise ProtocolError(
                    "The RTI no longer knows this federate. It was restarted, or the connection was down "
                    "for too long. Start the run again."
                )
            if peer is None and len(self._peers) >= self._most_peers:
                raise ProtocolError(
                    f"The RTI at {self.address} has {self._most_peers} connections already. "
                    + 'Its limit on open files allows no more: start it after "ulimit -n 1024". '
                    * (self._most_peers < MAX_CONNECTIONS)
                    + "Put several models in one federate, or start another RTI for other federations."
                )
        except ProtocolError as error:
            self._turn_away(identity, str(error))
            return
        if peer is None:
            peer = self._peers[identity] = _Peer(permit)
            self._send(identity, wire.encode(0, 0, [("hello", *neighbours.this_process())]))
        if peer.missed_probes:
            peer.missed_probes = 0
            self.core.set_unreachable(identity, None)
        if peer.channel.accept(number, acknowledged):
            try:
                if output := self.core.handle(identity, commands, time.monotonic(), permit):
                    self._pass_on(output)
            except Exception:
                # Commands in an order that no client of ours sends must not end other people's runs.
                log.exception("The RTI dropped a client whose commands it could not carry out.")
                self._turn_away(identity, "The RTI could not carry out a command.")
                return
            peer.has_joined = peer.has_joined or self.core.member_at(identity) is not None
            if peer.channel.owes_acknowledgement:
                self._send(identity, peer.channel.probe())
        elif number == 0:
            for again in peer.channel.unacknowledged():
                self._send(identity, again)

    def _turn_away(self, identity: bytes, reason: str) -> None:
        self._send(identity, wire.encode(0, 0, [("closed", reason)]))
        self._drop(identity, f"the RTI could not read what it sent. {reason}")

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

    def _probe_all(self, now: float) -> None:
        for identity, peer in list(self._peers.items()):
            if self._send(identity, peer.channel.probe()):
                peer.missed_probes = 0
                self.core.set_unreachable(identity, None)
                continue
            self.core.set_unreachable(identity, now)
            member = self.core.member_at(identity)
            condition = neighbours.condition((member.host, member.pid)) if member else "unknown"
            # Counting probes, not seconds, lets a machine sleep in the middle of a run.
            peer.missed_probes += condition != "suspended"
            grace = GRACE_SECONDS if self._grace is None else self._grace
            if self._grace is None and peer.has_joined:
                continue
            if condition == "dead":
                self._drop(identity, "its process ended before it resigned.")
            elif peer.missed_probes * PROBE_SECONDS > grace:
                self._drop(identity, f"its connection has been down for {grace:g} s. Did its process end?")

    def _drop(self, identity: bytes, reason: str) -> None:
        self._peers.pop(identity, None)
        self._pass_on(self.core.drop(identity, reason))
