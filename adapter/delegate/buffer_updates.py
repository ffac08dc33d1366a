"""Turns a simulator's type and volume attributes into events of the right logical buffer."""

import re
from typing import Any

from adapter.delegate.errors import InvalidBufferEvent
from adapter.delegate.idiom import Idiom, ReadNumber
from adapter.delegate.played_half import Half
from federates.buffers.books import (
    SHIPPING,
    SHIPPING_REPEATED,
    STORING,
    STORING_REPEATED,
    Books,
    BufferTerms,
    buffer_class,
)
from fom import FomClass, ObjectModel
from rti.client.session import Session
from rti.protocol.stamps import FOREVER
from rti.protocol.values import pack
from userfiles.errors import listed, suggest

Pair = tuple[str, str]
_FORMER, _LATTER = (STORING, SHIPPING_REPEATED), (SHIPPING, STORING_REPEATED)
_MOST_IN_ONE_EVENT = 1_000_000


class Halves:
    def __init__(
        self, session: Session, fom: ObjectModel, buffers: list[BufferTerms], warmup: int, idiom: Idiom
    ) -> None:
        name = session.clock.name
        self._session = session
        self._idiom = idiom
        self.by_name = {
            terms.name: Half(Books(terms, is_former=terms.storer == name, warmup=warmup))
            for terms in buffers
            if name in (terms.storer, terms.shipper)
        }
        self.cls: FomClass | None = buffer_class(fom) if self.by_name else None
        self.end = FOREVER
        """The run's end. Events from then on are not passed on, as the other half has stopped counting."""
        spelt = {field.casefold(): field for field in self.cls.fields} if self.cls else {}
        self._spelt = {
            name: spelt[name.casefold()] for pair in (*_FORMER, *_LATTER) for name in pair if name.casefold() in spelt
        }
        self._types: dict[tuple[str | None, Pair], str] = {}
        for half in self.by_name.values():
            assert self.cls
            own, other = (_FORMER, _LATTER) if half.books.is_former else (_LATTER, _FORMER)
            for service, pairs in (("publish", own), ("subscribe", other)):
                attributes = tuple(self._spelt[name] for pair in pairs for name in pair if name in self._spelt)
                session.call(service, self.cls.name, attributes, (half.name,))

    @property
    def books(self) -> list[Books]:
        return [half.books for half in self.by_name.values()]

    def covers(self, cls: FomClass, attribute: str) -> bool:
        """Whether an attribute is the storage model's, and so declared and sent here."""
        return cls is self.cls and attribute in self._spelt.values()

    def tell(self, buffer: str | None, values: dict[str, Any], tick: int) -> None:
        """Pass on one update. `values` are by the FOM's spelling of the attributes."""
        pairs = [pair for pair in (*_FORMER, *_LATTER) if any(self._spelt.get(name) in values for name in pair)]
        volumes = {
            pair: _volume(values[name], name, self._idiom.own_number)
            for pair in pairs
            if (name := self._spelt.get(pair[1])) in values
        }
        # Some simulators send all their attributes each time, with a volume of 0 for what did not happen.
        events = [pair for pair, volume in volumes.items() if volume]
        if len(events) > 1:
            request = self._idiom.request
            raise InvalidBufferEvent(
                f"One {request} has {listed(pair[1] for pair in events)}. Send a {request} for each event."
            )
        # As any attribute's value does, a type holds until it is updated, so it may come in an update of its own.
        types = {
            (buffer, pair): str(values[name]).strip() for pair in pairs if (name := self._spelt.get(pair[0])) in values
        }
        for pair in events:
            self._tell(buffer, pair, (self._types | types).get((buffer, pair)) or None, volumes[pair], tick)
        self._types |= types

    def hear(self, buffer: str, values: dict[str, Any], tick: int) -> None:
        half = self.by_name[buffer]
        kind, volume = (self._spelt[name] for name in half.heard)
        if volume in values:
            item_type = str(values.get(kind, half.terms.default_type))
            half.hear(item_type, _volume(values[volume], volume, self._idiom.heard_number), tick)

    def _tell(self, buffer: str | None, pair: Pair, item_type: str | None, volume: int, tick: int) -> None:
        half, clock = self._half_for(buffer, pair, item_type), self._session.clock
        item_type, stamp = item_type or half.terms.default_type, clock.stamp_for(tick)
        clock.check_send(stamp, "an update")
        if pair == half.told:
            half.check(item_type, volume, tick, clock.now[0])
        if half.books.happened(tick) >= self.end:
            return
        if pair == half.repeated:
            half.repeat(volume)
        else:
            half.tell(item_type, volume, stamp[0], clock.now[0])
        packed = {
            self._spelt[name]: pack(value)
            for name, value in zip(pair, (item_type, volume), strict=True)
            if name in self._spelt
        }
        self._session.send("update", half.name, packed, stamp)

    def _half_for(self, buffer: str | None, pair: Pair, item_type: str | None) -> Half:
        side = [half for half in self.by_name.values() if pair in (half.told, half.repeated)]
        fitting = [half for half in side if buffer in (None, half.name)]
        if not fitting:
            end = "former" if pair in _FORMER else "latter"
            which = "any buffer" if buffer is None else f'a buffer "{buffer}"'
            hint = (
                suggest(buffer, (each.name for each in side))
                if buffer and side
                else "Send the other half's attributes."
            )
            raise InvalidBufferEvent(f"{pair[1]} is the {end} half's, and this federate is not that of {which}. {hint}")
        by_type = [half for half in fitting if item_type is None or half.terms.takes(item_type)]
        if len(fitting) > 1 and len(by_type) != 1:
            raise InvalidBufferEvent(
                f"The update could be for {listed(each.name for each in by_type or fitting)}. "
                f"Name one in {self._idiom.object_name}, or give a type that only one of them takes."
            )
        return (by_type or fitting)[0]


def _volume(value: Any, attribute: str, read_number: ReadNumber) -> int:
    text = str(value).strip() or "0"
    volume = read_number(attribute, text)
    # "2.000" is two thousand to some, whatever the option says.
    if not (volume.is_integer() and 0 <= volume <= _MOST_IN_ONE_EVENT) or re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
        raise InvalidBufferEvent(f'{attribute} is "{text:.60}". Write a volume as plain digits, up to a million.')
    return int(volume)
