"""A client's link to an RTI over ZeroMQ."""

import secrets
import time
from collections.abc import Sequence

import zmq

from rti import wire
from rti.addresses import Address
from rti.channel import Channel
from rti.errors import ConnectionFailed
from rti.wire import Item

PATIENCE_SECONDS = 10.0
_WAIT_SECONDS = 0.25


class RemoteLink:
    def __init__(self, address: Address, patience: float = PATIENCE_SECONDS) -> None:
        """`patience` is how long the RTI may be silent. One that is alive probes us twice a second."""
        self._address = address
        self._patience = patience
        self._channel = Channel()
        self._silence = 0.0
        self._last_resend = time.monotonic()
        self.socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.DEALER)
        options: dict[int, int | bytes] = {
            # Our own identity, so that the RTI knows us again after a reconnection.
            zmq.ROUTING_ID: secrets.token_hex(12).encode(),
            # Resigning is acknowledged, so nothing is left to send when we close.
            zmq.LINGER: 0,
            zmq.SNDHWM: 0,
            zmq.RCVTIMEO: int(_WAIT_SECONDS * 1000),
            zmq.MAXMSGSIZE: wire.MAX_FRAME_BYTES,
            zmq.IPV6: int(address.is_ipv6),
        }
        for option, value in options.items():
            self.socket.set(option, value)
        try:
            self.socket.connect(str(address))
        except zmq.ZMQError as error:
            self.close()
            raise ConnectionFailed(f"Cannot dial {address}: {error.strerror}. Check the address.") from None

    def send(self, commands: list[Item]) -> None:
        for frame in self._channel.frames(commands):
            self.socket.send(frame)

    def receive(self, timeout: float) -> Sequence[Item]:
        while frame := self._next_frame(timeout):
            self._silence = 0.0
            number, acknowledged, items = wire.decode(frame)
            if self._channel.accept(number, acknowledged):
                if self._channel.owes_acknowledgement:
                    self.socket.send(self._channel.probe())
                return items
            if number == 0 and items:
                raise ConnectionFailed(str(items[0][-1]))
            self._resend()
            timeout = 0
        return ()

    def close(self) -> None:
        self.socket.close()

    def _next_frame(self, timeout: float) -> bytes | None:
        try:
            if timeout >= _WAIT_SECONDS or self.socket.poll(int(timeout * 1000)):
                return self.socket.recv()
        except zmq.Again:
            pass
        self._resend()
        if self._silence < self._patience:
            return None
        if self._channel.is_new:
            raise ConnectionFailed(
                f"No RTI answered at {self._address} within {self._patience:g} s. "
                f'Start one with "cotakt rti --listen {self._address}", or check the address.'
            )
        raise ConnectionFailed(
            f"The RTI at {self._address} has been silent for {self._patience:g} s. "
            "It has ended, or the network is down. Start the run again."
        )

    def _resend(self) -> None:
        """Make up for frames that a broken connection may have lost, a few times a second at most."""
        now = time.monotonic()
        if now - self._last_resend >= _WAIT_SECONDS:
            # Capped, so that a machine that slept does not take the time asleep for silence.
            self._silence += min(now - self._last_resend, 1.0)
            self._last_resend = now
            for frame in (*self._channel.unacknowledged(), self._channel.probe()):
                self.socket.send(frame)
