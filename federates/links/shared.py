"""What containers, shared resources and shared values have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from federates.buffers.spec import LinkSpec
from federates.kit.environment import ModelError
from federates.kit.event_log import EventLog
from federates.links.post import Letter, Post
from federates.links.ties import Ties
from rti.client.line import Line
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import LAST_ROUND, START, Stamp, in_round, time_of


class Office(NamedTuple):
    """What all links of one federate share."""

    post: Post
    ties: Ties
    log: EventLog
    warmup: float


class Wait(NamedTuple):
    """For deadlock reports: any of `providers` could end it."""

    kind: str
    is_room: bool
    providers: list[str]


class SharedLink(ABC):
    """One federate's end of such a link."""

    noun: str
    tell: Callable[[bytes, bool], None]
    """Sends to every end, this one too. Set by whoever connects them."""

    def __init__(self, office: Office, name: str, spec: LinkSpec) -> None:
        self.name = name
        self.env = self._env = office.post.env
        self.label = f'{self.noun} "{name}"'
        self.last_moved = START
        self.delay = spec.exact_delay
        self.line: Line | None = None
        """Holds back the other end's news until it could matter. With none, all news is read in its time."""
        self._attends_until = START
        self._post = office.post
        self._cargo = office.post.cargo
        self._ties = office.ties
        self._log = office.log

    def __repr__(self) -> str:
        return f"<{self.label}>"

    @abstractmethod
    def read(self, letter: Letter) -> None: ...

    def attend(self) -> None:
        """Hear all news so far, and the rest of this instant's in its time."""
        assert self.line
        self.line.open()
        self._attends_until = in_round(self.env.stamp, LAST_ROUND)

    def is_listening(self, below: Stamp) -> bool:
        """Whether news could wake something, now that nothing is left to do or to hear before this stamp."""
        return below < self._attends_until

    def enter(self, letters: list[Letter], below: Stamp) -> None:
        """Take in letters that have come late, and wake nobody. With these, all is in that comes before `below`."""
        for letter in letters:
            with self._at(letter):
                self.read(letter)

    def read_late(self, letter: Letter, is_due: bool) -> None:  # noqa: B027
        """Enter in the books what was unread at the end. It is due if it belongs to the run's last instant."""

    @abstractmethod
    def wait(self) -> Wait | None: ...

    def _at(self, letter: Letter) -> AbstractContextManager[None]:
        return self.env.looking_back(letter.stamp, letter.postmark.now if letter.postmark else time_of(letter.stamp))

    def _pack(self, value: Any, given: Any) -> bytes:
        try:
            return self._cargo.pack(value)
        except InvalidValue as error:
            raise ModelError(f"The {self.label} cannot carry {given!r:.100}. {error}") from None

    def _unpack(self, letter: Letter) -> Any:
        try:
            return self._cargo.unpack(letter.content)
        except InvalidValue as error:
            raise ModelError(f"The {self.label} has brought something that cannot be built here. {error}") from None
