"""What containers, shared resources and shared values have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from federates.buffers.spec import LinkSpec
from federates.kit.environment import ModelError
from federates.kit.event_log import EventLog
from federates.links.post import Letter, Post
from federates.links.ties import Ties
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import START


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
        self._cargo = office.post.cargo
        self._ties = office.ties
        self._log = office.log

    def __repr__(self) -> str:
        return f"<{self.label}>"

    @abstractmethod
    def read(self, letter: Letter) -> None: ...

    def read_late(self, letter: Letter, is_due: bool) -> None:  # noqa: B027
        """Enter in the books what was unread at the end. It is due if it belongs to the run's last instant."""

    @abstractmethod
    def wait(self) -> Wait | None: ...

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
