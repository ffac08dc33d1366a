"""A client's link to an RTI over ZeroMQ."""

import os
import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass

import zmq
from zmq.utils.monitor import recv_monitor_message

from rti.network import neighbours
from rti.network.addresses import Address
from rti.network.keys import Key, read_key
from rti.network.open_files import room_for
from rti.network.spinning import Spinner, message_check
from rti.protocol import wire
from rti.protocol.channel import Channel
from rti.protocol.errors import ConnectionFailed, NotAuthorized
from rti.protocol.wire import Item

FIRST_ANSWER_SECONDS = 10.0
_WAIT_SECONDS = 0.25
_FILES = 4
"""That a link has open: its connection, and one for each socket of ZeroMQ's."""
_NO_BLOCK = int(zmq.NOBLOCK)
_REFUSALS = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
_INHERITED = (
    "This connection to the RTI was made in another process, and came into this one by fork, where it cannot work. "
    "Make the Federate or Manager in the process that uses it."
)
_forks = 0


def _count_fork() -> None:
    global _forks
    _forks += 1


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_count_fork)


@dataclass(frozen=True)
class Dial:
    """How to reach an RTI."""

    address: Address
    key: Key | None = None
    wait: float = FIRST_ANSWER_SECONDS
    """How long the RTI may take to be there at all."""
    silence: float = 30.0
    """How long it may be silent after that. One that is alive probes us twice a second."""

    @classmethod
    def of(cls, address: str, key: str | os.PathLike[str] | None, wait: float) -> "Dial":
        return cls(Address.parse(address), None if key is None else read_key(key), wait)


def new_identity() -> bytes:
    return secrets.token_hex(12).encode()


class RemoteLink:
    def __init__(self, dial: Dial, identity: bytes | None = None, channel: Channel | None = None) -> None:
        """With the identity and channel of a link whose process has died, it goes on where that one was."""
        if room_for(_FILES) < _FILES:
            raise ConnectionFailed(
                f"Cannot dial {dial.address}: this process has too many files open. "
                'Raise the limit, as in "ulimit -n 4096".'
            )
        self._dial = dial
        self._forks = _forks
        self._channel = channel or Channel()
        self._silence = 0.0
        self._last_resend = 0.0 if channel else time.monotonic()
        self._rti_process: neighbours.Process | None = None
        self.socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        self._spinner = Spinner()
        self._has_message = message_check(self.socket)
        options: dict[int, int | bytes] = {
            # Our own identity, so that the RTI knows us again after a reconnection.
            zmq.ROUTING_ID: identity or new_identity(),
            # Resigning is acknowledged, so nothing is left to send when we close.
            zmq.LINGER: 0,
            zmq.SNDHWM: 0,
            # With a full queue ZeroMQ would stop answering heartbeats, and a long computation would look like death.
            zmq.RCVHWM: 0,
            zmq.RCVTIMEO: int(_WAIT_SECONDS * 1000),
            zmq.MAXMSGSIZE: wire.MAX_FRAME_BYTES,
            zmq.IPV6: int(dial.address.is_ipv6),
        }
        if key := dial.key:
            curve = {zmq.CURVE_PUBLICKEY: key.public, zmq.CURVE_SECRETKEY: key.secret, zmq.CURVE_SERVERKEY: key.rti}
            options |= {option: text.encode() for option, text in curve.items()}
        for option, value in options.items():
            self.socket.set(option, value)
        # ZeroMQ tells of a refused key only here.
        self._monitor: zmq.Socket[bytes] | None = self.socket.get_monitor_socket(
            _REFUSALS, f"inproc://{new_identity().decode()}"
        )
        try:
            self.socket.connect(str(dial.address))
        except zmq.ZMQError as error:
            self.close()
            raise ConnectionFailed(f"Cannot dial {dial.address}: {error.strerror}. Check the address.") from None
        if channel:
            self._resend()

    def send(self, commands: list[Item]) -> None:
        if self._forks != _forks:
            raise ConnectionFailed(_INHERITED)
        self._send(self._channel.frames(commands))

    def receive(self, timeout: float) -> Sequence[Item]:
        if self._forks != _forks:
            raise ConnectionFailed(_INHERITED)
        # Not until now, when the caller has had the chance to write the last frame to its journal.
        if self._channel.owes_acknowledgement:
            self._send([self._channel.probe()])
        while frame := self._next_frame(timeout):
            self._silence = 0.0
            if self._monitor:
                self._stop_monitor()
            number, acknowledged, items = wire.decode(frame)
            if self._channel.accept(number, acknowledged):
                return items
            match items if number == 0 else ():
                case (("closed", reason),):
                    raise ConnectionFailed(str(reason))
                case (("hello", str(host), int(pid)),):
                    # A name can be another machine's too, so it counts only if the process is seen alive now.
                    self._rti_process = None if neighbours.condition((host, pid)) == "dead" else (host, pid)
                    continue
            self._resend()
            timeout = 0
        return ()

    def close(self) -> None:
        if self._forks != _forks:
            return
        if self._monitor:
            self._stop_monitor()
        self.socket.close()

    def _stop_monitor(self) -> None:
        assert self._monitor
        self.socket.disable_monitor()
        self._monitor.close(0)
        self._monitor = None

    def _next_frame(self, timeout: float) -> bytes | None:
        try:
            if (timeout and self._spinner.spin(self._has_message)) or timeout >= _WAIT_SECONDS or self._poll(timeout):
                return self.socket.recv()
        except zmq.Again:
            pass
        if self._resend():
            self._check_patience()
        return None

    def _poll(self, timeout: float) -> bool:
        return bool(self.socket.poll(int(timeout * 1000)) if timeout else self._has_message())

    def _check_patience(self) -> None:
        address, wait = self._dial.address, self._dial.wait
        if self._monitor:
            if self._monitor.poll(0):
                is_key = recv_monitor_message(self._monitor)["event"] == zmq.EVENT_HANDSHAKE_FAILED_AUTH
                mismatch = "takes no keys, or has another" if self._dial.key else "takes only keys"
                raise NotAuthorized(
                    f"The RTI at {address} does not allow this key. Ask its owner for one."
                    if is_key
                    else f"The RTI at {address} {mismatch}. "
                    "Give --key a file from the same folder as the RTI's --keys, or leave out both."
                )
            if self._silence >= wait:
                raise ConnectionFailed(
                    f'No RTI answered at {address} within {wait:g} s. Start one with "cotakt rti --listen {address}", '
                    "or check the address, and that both sides have keys of one set or none."
                )
        elif self._silence > 1:
            condition = neighbours.condition(self._rti_process) if self._rti_process else "unknown"
            if condition == "dead":
                raise ConnectionFailed(f"The RTI at {address} has ended. Start it and the run again.")
            if condition != "suspended" and self._silence >= self._dial.silence:
                raise ConnectionFailed(
                    f"The RTI at {address} has been silent for {self._silence:.0f} s. "
                    "It has ended, or the network is down. Start the run again."
                )

    def _resend(self) -> bool:
        """Make up for frames that a broken connection may have lost, a few times a second at most."""
        now = time.monotonic()
        if now - self._last_resend < _WAIT_SECONDS:
            return False
        # Capped, so that a machine that slept does not take the time asleep for silence.
        self._silence += min(now - self._last_resend, 1.0)
        self._last_resend = now
        # Copies would pile up at an RTI that is held up. It probes when it is back, which ends the silence.
        frames = self._channel.unacknowledged() if self._silence <= 1 else []
        self._send([*frames, self._channel.probe()])
        return True

    def _send(self, frames: list[bytes]) -> None:
        try:
            for frame in frames:
                self.socket.send(frame, _NO_BLOCK)
        except zmq.Again:
            # After a refused handshake the socket has no connection left to queue for, and would block for ever.
            pass
