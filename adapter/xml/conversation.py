"""One simulator's requests and answers, in order. It can outlive a connection, and go on over the next."""

from collections import deque

from adapter.delegate import Delegate, Waiting
from adapter.xml.codes import InvalidFrameData
from adapter.xml.commands import COMMANDS, DATA, FEDERATION, TIME, command_named, is_driving
from adapter.xml.connection import Connection
from adapter.xml.dialect import Dialect, element
from adapter.xml.framer import Refusal
from adapter.xml.handlers import Frames, handle
from adapter.xml.requests import Request
from adapter.xml.traffic_log import TrafficLog
from rti.protocol.errors import InTimeAdvancingState

_KEPT_FRAMES = 1000


class Conversation:
    def __init__(self, connection: Connection, delegate: Delegate, dialect: Dialect, log: TrafficLog) -> None:
        self.connection = connection
        self.delegate = delegate
        self.drives = False
        self.has_declared = False
        """Whether it has joined or declared. One that only asks or steers is nobody's simulator."""
        self.join: Request | None = None
        """Its latest FedJoin."""
        self.lost_at: float | None = None
        self._dialect = dialect
        self._log = log
        self._task: Waiting[Frames] | None = None
        self._group = FEDERATION
        self._handled = self._answered = 0
        self._kept: deque[bytes] = deque()
        self._last_advance: tuple[Request, Frames] | None = None
        self._time_before = 0
        """The federate's time when it made that request."""
        self._is_repeat_due = False
        """After a reconnection: the answer to that request is kept for when it is sent again."""
        self._was_missed = False
        """Whether that answer is known not to have arrived."""

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def go_on(self) -> None:
        """Resume the request that is waiting for the RTI."""
        try:
            if self._task:
                next(self._task)
        except StopIteration as finished:
            self._task = None
            if self._group == TIME and self._last_advance:
                self._last_advance[1][:] = finished.value
            if not (self._is_repeat_due and self._group == TIME):
                self._answer(finished.value)

    def take(self, request: Request | Refusal, frame: bytes) -> None:
        command = command_named(request.command)
        self._group = COMMANDS[command][0] if command else FEDERATION
        self._log.frame(self._group, "simulator -> adapter", frame, self._dialect.encoding)
        self._handled += 1
        if isinstance(request, Refusal):
            self._answer([self._dialect.refusal(command or request.command, request.error)])
            return
        self.drives |= is_driving(command)
        self.has_declared |= command == "FedJoin" or self._group == DATA
        self.join = request if command == "FedJoin" else self.join
        if self._group == TIME:
            if self._is_repeat_due and self._answer_again(request):
                return
            self._last_advance, self._time_before = (request, []), self._now()
        self._task = handle(self.delegate, request)
        self.go_on()

    def move_to(self, connection: Connection, join: Request | None, *, must_answer: bool) -> None:
        """Go on over a new connection. `join` is the FedJoin that came over it, if one did."""
        received = join.optional("FramesReceived") if join else None
        first_kept = self._answered - len(self._kept)
        if received is not None and not (received.isdecimal() and first_kept <= int(received[:20]) <= self._answered):
            raise InvalidFrameData(
                f'<FramesReceived> is "{received[:20]}", but the adapter can go on only from {first_kept} to '
                f"{self._answered}. Count every frame that came, except the answers to such a FedJoin."
            )
        has_last_grant = join is None or self._time_before < self._now() == join.optional_ticks("LogicalTime")
        old, self.connection, self.lost_at = self.connection, connection, None
        self._was_missed = (self.is_busy and self._group == TIME) or (self._is_repeat_due and self._was_missed)
        is_doubtful = old.has_lost_output() if join is None else not has_last_grant
        self._is_repeat_due = received is None and self._last_advance is not None and (self._was_missed or is_doubtful)
        old.socket.close()
        if must_answer:
            data = None if received is None else element("FramesHandled", self._handled)
            connection.queue(self._dialect.answer("FedJoin", data))
        for frame in list(self._kept)[int(received) - first_kept :] if received is not None else ():
            connection.queue(frame)

    def _now(self) -> int:
        return self.delegate.membership.now if self.delegate.membership else 0

    def _answer_again(self, request: Request) -> bool:
        """After a reconnection: if this repeats the last request, give that one's answer."""
        assert self._last_advance
        last, answer = self._last_advance
        is_same = (request.command.lower(), request.fields) == (last.command.lower(), last.fields)
        if self._was_missed and not is_same and len(answer) > 1:
            error = InTimeAdvancingState(f"The answer to {last.command} was cut off. Send that request again.")
            self._answer([self._dialect.refusal(request.command, error)])
            return True
        self._is_repeat_due = self._was_missed = False
        if is_same:
            self._answer(answer)
        return is_same

    def _answer(self, frames: Frames) -> None:
        for frame in frames:
            self._log.frame(self._group, "adapter -> simulator", frame, self._dialect.encoding)
            self.connection.queue(frame)
        self._answered += len(frames)
        self._kept += frames
        while len(self._kept) > max(_KEPT_FRAMES, len(frames)):
            self._kept.popleft()
