"""One simulator's requests and answers, in order. It can outlive a connection, and go on over the next."""

from collections import deque

from adapter.codes import InvalidFrameData
from adapter.connection import Connection
from adapter.delegate import COMMANDS, FEDERATION, TIME, Delegate, Frames, command_named
from adapter.framer import Refusal
from adapter.frames import Dialect, Request, element
from adapter.membership import Waiting
from adapter.traffic_log import TrafficLog
from rti.errors import InTimeAdvancingState

_KEPT_FRAMES = 1000
_DRIVING = ("TsoCallback", "IntCallback")


class Conversation:
    def __init__(self, connection: Connection, delegate: Delegate, dialect: Dialect, log: TrafficLog) -> None:
        self.connection = connection
        self.delegate = delegate
        self.drives = False
        """Whether it has sent or advanced, as a simulator does and an HLA controller does not."""
        self.lost_at: float | None = None
        self._dialect = dialect
        self._log = log
        self._task: Waiting[Frames] | None = None
        self._group = FEDERATION
        self._handled = self._answered = 0
        self._kept: deque[bytes] = deque()
        self._last_advance: tuple[Request, Frames] | None = None
        self._is_doubtful = False
        """Whether the answer to the last advance request may never have arrived."""
        self._is_repeat_due = False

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
                self._is_doubtful = self.connection.has_ended
            # After a plain reconnection, the answer waits for the request to be repeated.
            if self._is_repeat_due and self._group == TIME:
                self._is_doubtful = True
            else:
                self._answer(finished.value)

    def take(self, request: Request | Refusal, frame: bytes) -> None:
        command = command_named(request.command)
        self._group = COMMANDS[command][0] if command else FEDERATION
        self._log.frame(self._group, "simulator -> adapter", frame, self._dialect.encoding)
        self._handled += 1
        if isinstance(request, Refusal):
            self._answer([self._dialect.refusal(command or request.command, request.error)])
            return
        self.drives |= self._group == TIME or command in _DRIVING
        if self._group == TIME and self._is_repeat_due and self._answer_again(request):
            return
        if self._group == TIME:
            self._last_advance = (request, [])
        self._task = self.delegate.handle(request)
        self.go_on()

    def move_to(self, connection: Connection, join: Request | None) -> None:
        """Go on over a new connection. `join` is its FedJoin, if it began with one."""
        received = join.optional("FramesReceived") if join else None
        first_kept = self._answered - len(self._kept)
        if received is not None and not (received.isdecimal() and first_kept <= int(received[:20]) <= self._answered):
            raise InvalidFrameData(
                f'<FramesReceived> is "{received[:20]}", but the adapter can go on only from {first_kept} to '
                f"{self._answered}. Count every frame that came, except the answers to such a FedJoin."
            )
        old, self.connection, self.lost_at = self.connection, connection, None
        self._is_doubtful |= old.is_broken or old.wants_to_write
        old.socket.close()
        self._is_repeat_due = received is None and self._last_advance is not None
        if join:
            data = None if received is None else element("FramesHandled", self._handled)
            connection.queue(self._dialect.answer("FedJoin", data))
        for frame in list(self._kept)[int(received) - first_kept :] if received is not None else ():
            connection.queue(frame)

    def _answer_again(self, request: Request) -> bool:
        """After a reconnection: if this repeats a request whose answer was missed, give that answer."""
        assert self._last_advance
        last, answer = self._last_advance
        is_same = (request.command.lower(), request.fields) == (last.command.lower(), last.fields)
        if self._is_doubtful and not is_same and len(answer) > 1:
            error = InTimeAdvancingState(f"The answer to {last.command} was cut off. Send that request again.")
            self._answer([self._dialect.refusal(request.command, error)])
            return True
        self._is_repeat_due = False
        if is_same and (self._is_doubtful or self.delegate.kind_of(last.command) == "TAR"):
            self._is_doubtful = False
            self._answer(answer)
            return True
        self._is_doubtful = False
        return False

    def _answer(self, frames: Frames) -> None:
        for frame in frames:
            self._log.frame(self._group, "adapter -> simulator", frame, self._dialect.encoding)
            self.connection.queue(frame)
        self._answered += len(frames)
        self._kept += frames
        while len(self._kept) > max(_KEPT_FRAMES, len(frames)):
            self._kept.popleft()
