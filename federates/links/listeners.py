"""How a function that keeps exact time takes a link's news from another federate, on time or late."""

from collections.abc import Callable

from federates.buffers.crossing import Crossing
from federates.buffers.items import News
from federates.kit.places import Place
from federates.links.post import Letter, Post
from federates.links.shared import SharedLink
from federates.links.stores import ExactHalf
from fom import ObjectModel
from rti.client.line import Row
from rti.client.listening import ListeningSession
from rti.protocol.stamps import LAST_ROUND, START, Stamp, in_round, on_tick
from rti.protocol.wire import Delivery

NEWS = "Shared_Link_news"


class ExactCrossing(Crossing):
    _half: ExactHalf

    def __init__(
        self, half: ExactHalf, post: Callable[[News], None], session: ListeningSession, fom: ObjectModel
    ) -> None:
        super().__init__(half, post, session, fom)
        self._post = half.post
        self._attends_until = START
        if not self._post.is_exact(half.partner):
            self.tell = self._tell_in_ticks  # type: ignore[method-assign]

    def attend(self) -> None:
        assert self._half.line
        self._half.line.open()
        self._attends_until = in_round(self._post.env.stamp, LAST_ROUND)

    def needs(self, below: Stamp) -> bool:
        return self._half.is_listening or below < self._attends_until

    def has_passed(self, row: Row) -> bool:
        return self._post.has_passed(row[4])

    def enter(self, rows: list[Row], below: Stamp) -> None:
        super().enter(rows, below)
        if rows and (mark := rows[-1][4]):
            self._half.ties.note_news(self._half.label, rows[-1][0], Place(mark[2], mark[3]))
            self._post.note_arrival(mark)

    def _tell_in_ticks(self, news: News) -> None:
        # An outside simulator is sent the very stamp. Our own models act on it at the next tick.
        if not self._session.takes_runs(self._half.name):
            self._update(news)
        else:
            super().tell((on_tick(news[0]), *news[1:]))

    def _seal(self, tag: bytes, mark: Row | None) -> bytes:
        return self._post.seal(tag, mark) if mark else tag

    def _open(self, stamp: Stamp, sender: str, tag: bytes) -> tuple[Stamp, bytes, Row | None]:
        return stamp, *self._post.unseal(sender, tag)


class SharedListener:
    """Of what one other federate says on a container, a resource or a value. A row is a stamp, bytes and a postmark."""

    def __init__(self, end: SharedLink, speaker: str, post: Post) -> None:
        self._end = end
        self._speaker = speaker
        self._post = post

    def needs(self, below: Stamp) -> bool:
        return self._end.is_listening(below)

    def row_of(self, delivery: Delivery) -> Row:
        return delivery[0], *self._post.unseal(self._speaker, delivery[6][NEWS])

    def post(self, row: Row) -> None:
        self._post.deliver(self._letter(row))

    def has_passed(self, row: Row) -> bool:
        return self._post.has_passed(row[2])

    def enter(self, rows: list[Row], below: Stamp) -> None:
        self._end.enter(list(map(self._letter, rows)), below)
        if rows and rows[-1][2]:
            self._post.note_arrival(rows[-1][2])

    def _letter(self, row: Row) -> Letter:
        return self._post.letter(self._end, self._speaker, *row)
