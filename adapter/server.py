"""The adapter's sockets: it listens for simulators, or dials one, and serves them all from one thread."""

import contextlib
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import zmq

from adapter.board import Board
from adapter.delegate import Brief, Delegate
from adapter.xml.codes import TooManyConnections
from adapter.xml.commands import command_named, is_driving
from adapter.xml.connection import Connection
from adapter.xml.conversation import Conversation
from adapter.xml.dialect import Dialect
from adapter.xml.framer import Refusal
from adapter.xml.idiom import idiom_of
from adapter.xml.requests import Request, parse
from adapter.xml.traffic_log import LoggedLink, TrafficLog
from rti.client.remote import Dial, RemoteLink
from rti.client.session import Session
from rti.network.addresses import Address
from rti.network.open_files import room_for
from rti.network.spinning import Spinner
from rti.protocol.errors import RtiError
from userfiles.errors import InputError
from userfiles.writing import MORE_OPEN_FILES

DEFAULT_LISTEN = "127.0.0.1:8990"
GRACE_SECONDS = 3.0
MAX_CONNECTIONS = 200
_FILES_OF_A_FEDERATE = 5
"""Its simulator's connection, and its link to the RTI."""
_LINGER_SECONDS = 30
_POLL_MILLISECONDS = 100
_DIAL_SECONDS = 0.5
_IN, _OUT = int(zmq.POLLIN), int(zmq.POLLOUT)


@dataclass
class Ports:
    rti: Dial
    listen: Address | None = None
    dial: Address | None = None
    """A simulator that is itself a server."""
    grace: float = GRACE_SECONDS
    """How long a simulator that hangs up has to come back."""


class Adapter:
    def __init__(
        self, brief: Brief, dialect: Dialect, ports: Ports, say: Callable[[str], None], debug: bool = False
    ) -> None:
        self._brief = brief
        self._dialect = dialect
        self._ports = ports
        self._say = say
        self._debug = debug
        self._boards: dict[Delegate, Board] = {}
        self._links: dict[Delegate, RemoteLink] = {}
        self._conversations: list[Conversation] = []
        self._stopped_since: dict[Delegate, float] = {}
        self._dialled: Connection | None = None
        self._next_dial = 0.0
        self._spinner = Spinner()
        files = 1 if brief.rdd else _FILES_OF_A_FEDERATE
        self._most_connections = max(1, room_for(files * MAX_CONNECTIONS) // files)
        self._listener = None if ports.listen is None else _listen(ports.listen)
        self.address = Address(*self._listener.getsockname()[:2]) if self._listener else None
        self.delegate = self._new_delegate() if brief.rdd else None
        """The one federate of an adapter with an RDD. Without one, each connection is a federate."""
        self.has_met_simulator = False

    @property
    def has_connections(self) -> bool:
        return any(not each.connection.has_ended for each in self._conversations)

    @property
    def has_work(self) -> bool:
        """Whether frames wait that could be handled now."""
        return any(
            each.connection.has_frames and not each.is_busy and not each.connection.wants_to_write
            for each in self._conversations
        )

    def close(self, reason: str) -> None:
        for delegate in list(self._links):
            delegate.lose(reason)
            delegate.close()
        for conversation in self._conversations:
            conversation.go_on()
            conversation.connection.write()
            conversation.connection.socket.close()
        if self._listener:
            self._listener.close()

    def serve(self) -> None:
        """Wait a moment for anything to happen, and deal with it. Call it again and again."""
        self._dial()
        ready = self._poll()
        if self._listener and self._listener.fileno() in ready:
            self._accept(self._listener)
        for delegate in list(self._boards):
            self._tend(delegate)
        for conversation in list(self._conversations):
            if conversation in self._conversations:
                if conversation.connection.socket.fileno() in ready and conversation.connection.wants_to_read:
                    conversation.connection.read()
                self._converse(conversation)
        for conversation in list(self._conversations):
            conversation.go_on()
            conversation.connection.write()
            if conversation.connection.has_ended:
                self._see_off(conversation)

    def _poll(self) -> dict[Any, int]:
        watched: list[tuple[Any, int]] = [(link.socket, _IN) for link in self._links.values() if not link.socket.closed]
        if self._listener:
            watched.append((self._listener.fileno(), _IN))
        has_work = self.has_work
        for conversation in self._conversations:
            connection = conversation.connection
            if events := _IN * connection.wants_to_read | _OUT * connection.wants_to_write:
                watched.append((connection.socket.fileno(), events))
        if not watched:
            time.sleep(0 if has_work else _POLL_MILLISECONDS / 1000)
            return {}
        ready: dict[Any, int] = {}

        def look(milliseconds: int = 0) -> bool:
            ready.update(zmq.zmq_poll(watched, milliseconds))
            return bool(ready) or has_work

        if not self._spinner.spin(look):
            look(0 if has_work else _POLL_MILLISECONDS)
        return ready

    def _accept(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            peer, _ = listener.accept()
            if len(self._conversations) < self._most_connections:
                self._greet(Connection(peer))
                return
            reason = (
                f"The adapter has {self._most_connections} connections already. Close some, or start another adapter."
            )
            if self._most_connections < MAX_CONNECTIONS:
                reason += f" Its limit on open files allows no more. {MORE_OPEN_FILES}."
            self._say(f"A connection was turned away. {reason}")
            with peer:
                peer.setblocking(False)
                peer.send(self._dialect.refusal("", TooManyConnections(reason)))

    def _dial(self) -> None:
        target = self._ports.dial
        if target and (self._dialled is None or self._dialled.has_ended) and time.monotonic() >= self._next_dial:
            self._next_dial = time.monotonic() + _DIAL_SECONDS
            with contextlib.suppress(OSError):
                self._dialled = Connection(socket.create_connection(target, timeout=_DIAL_SECONDS))
                self._greet(self._dialled)

    def _greet(self, connection: Connection) -> None:
        delegate = self.delegate or self._new_delegate()
        self._conversations.append(Conversation(connection, delegate, self._dialect, self._boards[delegate].log))

    def _new_delegate(self) -> Delegate:
        log = TrafficLog(self._say if self._debug else None)

        def connect() -> Session:
            link = self._links[delegate] = RemoteLink(self._ports.rti)
            return Session(LoggedLink(link, log) if log.say else link)

        delegate = Delegate(connect, self._brief, idiom_of(self._dialect))
        self._boards[delegate] = Board(delegate, log, self._dialect.encoding)
        return delegate

    def _tend(self, delegate: Delegate) -> None:
        was_joined = delegate.is_joined
        delegate.tend()
        connections = sum(each.delegate is delegate and not each.connection.has_ended for each in self._conversations)
        self._boards[delegate].tend(connections)
        if was_joined and delegate.fault:
            self._say(f'"{delegate.name}" has left the federation: {delegate.fault}')
        if not (delegate.is_joined and delegate.is_stopped):
            self._stopped_since.pop(delegate, None)
        elif time.monotonic() - self._stopped_since.setdefault(delegate, time.monotonic()) > _LINGER_SECONDS:
            self._say(f'"{delegate.name}" is resigned: no FedKill came within {_LINGER_SECONDS} s of FedStop.')
            delegate.resign()
        is_wanted = delegate is self.delegate or any(each.delegate is delegate for each in self._conversations)
        if not is_wanted and delegate.membership is None:
            delegate.close()
            self._links.pop(delegate, None)
            del self._boards[delegate]

    def _converse(self, conversation: Conversation) -> None:
        conversation.go_on()
        connection = conversation.connection
        while not conversation.is_busy and (frame := connection.next_frame()):
            request = parse(frame, self._dialect) if isinstance(frame, bytes) else frame
            if isinstance(request, Request) and (earlier := self._resumed_by(conversation, request)):
                is_join = command_named(request.command) == "FedJoin"
                try:
                    earlier.move_to(connection, request if is_join else conversation.join, must_answer=is_join)
                except RtiError as error:
                    request = Refusal(request.command, error)
                else:
                    self._conversations.remove(conversation)
                    self._say(f'The simulator of "{earlier.delegate.name}" is back.')
                    if not is_join:
                        connection.put_back(frame)
                    return
            conversation.take(request, frame if isinstance(frame, bytes) else b"(not a frame)")
            self.has_met_simulator |= conversation.drives or conversation.has_declared

    def _resumed_by(self, new: Conversation, request: Request) -> Conversation | None:
        """The conversation of a simulator that has reconnected, if this request shows it to be one."""
        if new.drives or len(self._conversations) < 2:
            return None
        command = command_named(request.command)
        is_exact = command == "FedJoin" and bool(request.all("FramesReceived"))
        for old in self._conversations:
            member = old.delegate.membership
            if old is new or not member or not old.delegate.is_joined:
                continue
            if self.delegate:
                # A plain FedJoin may be the controller's.
                is_same = old.drives and (is_exact or is_driving(command))
            else:
                names = (request.all("FederationName"), request.all("FederateName"))
                is_own = names == ([member.federation], [old.delegate.name])
                is_same = command == "FedJoin" and is_own and not new.delegate.is_joined
            if is_same and (is_exact or self._is_gone(old)):
                return old
        return None

    @staticmethod
    def _is_gone(conversation: Conversation) -> bool:
        connection = conversation.connection
        return connection.has_hung_up and (conversation.is_busy or not connection.has_frames)

    def _is_simulator(self, conversation: Conversation) -> bool:
        """Whether the federate is without a simulator once this conversation's connection is gone."""
        others = [
            each for each in self._conversations if each is not conversation and each.delegate is conversation.delegate
        ]
        if conversation.drives:
            return not any(each.drives and not each.connection.has_ended for each in others)
        return conversation.has_declared and all(each.connection.has_ended and not each.drives for each in others)

    def _see_off(self, conversation: Conversation) -> None:
        """Deal with a connection that has ended, once its last frames are handled."""
        connection, delegate, grace = conversation.connection, conversation.delegate, self._ports.grace
        if not self._is_gone(conversation):
            return
        is_needed = delegate.is_joined and self._is_simulator(conversation)
        if is_needed and delegate.is_stopped:
            delegate.resign()
        elif is_needed:
            if conversation.lost_at is None:
                conversation.lost_at = time.monotonic() + grace
                self._say(
                    f'The simulator of "{delegate.name}" hung up without FedKill. It has {grace:g} s to come back.'
                )
            if time.monotonic() < conversation.lost_at:
                return
            self._say(f'"{delegate.name}" is lost.')
            delegate.lose("its simulator hung up without FedKill.")
            conversation.go_on()
        elif connection.wants_to_write or conversation.is_busy:
            return
        connection.socket.close()
        self._conversations.remove(conversation)


def _listen(address: Address) -> socket.socket:
    try:
        listener = socket.create_server(address, family=socket.AF_INET6 if address.is_ipv6 else socket.AF_INET)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0].lower()
        raise InputError(
            f"The adapter cannot listen on {address.host}:{address.port}: {cause}. "
            "Choose another address, or end the program that has the port."
        ) from None
    listener.setblocking(False)
    return listener
