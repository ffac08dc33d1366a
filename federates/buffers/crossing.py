"""A half whose other half is in another federate: how its news leaves, and how that one's comes."""

from collections import Counter, deque
from collections.abc import Callable

from federates.buffers.books import SHIPPING, STORING, buffer_class
from federates.buffers.halves import Half
from federates.buffers.items import News
from federates.kit.environment import ModelError, TickEnvironment
from fom import ObjectModel
from rti.client.line import Row
from rti.client.listening import ListeningSession
from rti.protocol.stamps import Stamp, on_tick
from rti.protocol.values import pack, unpack
from rti.protocol.wire import MAX_MESSAGE_BYTES, Delivery


class Crossing:
    """It is the `Listener` of the half's line. This one is for a half that counts in ticks."""

    def __init__(self, half: Half, post: Callable[[News], None], session: ListeningSession, fom: ObjectModel) -> None:
        self.post = post
        self._half = half
        self._session = session
        self._is_former = half.books.is_former
        self._unchecked: deque[tuple[Stamp, str]] = deque()
        """The half's events that a partner of another make has yet to be heard up to."""
        cls = buffer_class(fom)
        told, heard = (STORING, SHIPPING) if self._is_former else (SHIPPING, STORING)
        self._told, self._heard = tuple(map(cls.field, told)), tuple(map(cls.field, heard))
        session.call("publish", cls.name, self._told, (half.name,))
        session.call("subscribe", cls.name, self._heard, (half.name,))

    def tell(self, news: News) -> None:
        size = len(news[3])
        if size > MAX_MESSAGE_BYTES or not self._session.tell(self._half.name, news, size):
            self._update(news)

    def needs(self, below: Stamp) -> bool:
        return self._half.is_listening

    def row_of(self, delivery: Delivery) -> Row:
        stamp, sender, *_, packed, tag = delivery
        type_attribute, volume_attribute = self._heard
        item_type = unpack(packed[type_attribute]) if type_attribute in packed else self._half.spec.default_type
        volume = unpack(packed[volume_attribute]) if volume_attribute in packed else None
        if type(item_type) is not str or type(volume) is not int or volume < 0:
            raise ModelError(
                f'"{sender}" sent type {item_type!r} and volume {volume!r} for buffer "{self._half.name}". '
                "A type is text, and a volume is a whole number."
            )
        stamp, tag, mark = self._open(stamp, sender, tag)
        return stamp, item_type, volume, unpack(tag) if tag and self._is_former else tag, mark

    def has_passed(self, row: Row) -> bool:
        env = self._half.env
        assert isinstance(env, TickEnvironment)
        return env.reading is None or rank_of(self._half) < env.reading

    def enter(self, rows: list[Row], below: Stamp) -> None:
        half, unchecked = self._half, self._unchecked
        for row in rows:
            if unchecked:
                self._forget_before(row[0])
                half.check(row, Counter(item_type for _, item_type in unchecked))
            half.repeat(row)
        if unchecked:
            self._forget_before(below)

    def _forget_before(self, stamp: Stamp) -> None:
        while self._unchecked and self._unchecked[0][0] < stamp:
            self._unchecked.popleft()

    def _update(self, news: News) -> None:
        stamp, item_type, volume, tag, mark = news
        if self._half.line:
            self._unchecked.append((self._half.env.stamp, item_type))
        values = dict(zip(self._told, (pack(item_type), pack(volume)), strict=True))
        sealed = self._seal(tag if self._is_former else pack(list(tag)), mark)
        self._session.send("update", self._half.name, values, stamp, sealed)

    def _seal(self, tag: bytes, mark: Row | None) -> bytes:
        return tag

    def _open(self, stamp: Stamp, sender: str, tag: bytes) -> tuple[Stamp, bytes, Row | None]:
        return on_tick(stamp), tag, None


def rank_of(half: Half) -> tuple[int, str, bool]:
    """By the buffer's name and not the sender's, so that the order is the same however the model is split."""
    return 0, half.name, half.books.is_former
