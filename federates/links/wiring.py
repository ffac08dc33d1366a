"""All links of a function that keeps exact time, each connected to its other ends: here, or through the RTI."""

import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from federates.buffers.halves import Former, Half, Latter, Site
from federates.buffers.handover import Giver
from federates.buffers.items import News
from federates.buffers.spec import CONTAINER, PRIORITY, BufferSpec
from federates.buffers.wiring import Wiring
from federates.links import resources, stores
from federates.links.claims import FORMER, LATTER
from federates.links.containers import ContainerHalf, DelayedContainerHalf, plain
from federates.links.post import Letter
from federates.links.shared import Office, SharedLink
from federates.links.spec import ResourceSpec, ValueSpec
from federates.links.values import SharedValue
from fom import ObjectModel
from rti.client.session import Session
from rti.protocol.stamps import Stamp
from rti.protocol.wire import Values

H = TypeVar("H", bound=stores.ExactHalf)
_CLASS, _NEWS = "SharedLink", "Shared_Link_news"


class _Channel(NamedTuple):
    """A container, a resource or a value, as one federate takes part in it."""

    ends: list[SharedLink]
    """Two for a container that has both in this federate."""
    speakers: list[str]
    members: list[str]

    def object_of(self, speaker: str) -> str:
        return json.dumps([self.ends[0].noun, self.ends[0].name, speaker], ensure_ascii=False)


class LinkWiring(Wiring):
    def __init__(
        self,
        office: Office,
        buffers: dict[str, BufferSpec],
        shared_resources: dict[str, ResourceSpec],
        values: dict[str, ValueSpec],
    ) -> None:
        self.office = office
        self._post = post = office.post
        here = post.federate
        site = Site(post.env, office.log, post.cargo, office.warmup)
        super().__init__(site, here, {name: spec for name, spec in buffers.items() if spec.kind != CONTAINER})
        self.containers: tuple[dict[str, ContainerHalf], dict[str, ContainerHalf]] = ({}, {})
        self._channels: list[_Channel] = []
        self._by_object: dict[str, _Channel] = {}
        for name, spec in buffers.items():
            if spec.kind == CONTAINER and here in (spec.storer, spec.shipper):
                self._add_container(name, spec)
        self.resources = {
            name: resources.KINDS[spec.kind](office, name, spec)
            for name, spec in shared_resources.items()
            if here in spec.users
        }
        self.values = {
            name: SharedValue(office, name, spec)
            for name, spec in values.items()
            if here in (spec.owner, *spec.readers)
        }
        self._channels += [_Channel([each], each.spec.users, each.spec.users) for each in self.resources.values()]
        self._channels += [_Channel([each], [each.spec.owner], each.spec.readers) for each in self.values.values()]
        partners = (half.partner for half in self._exact_halves() if not (half.spec.delay or half.is_direct))
        if any(map(post.is_exact, partners)) or not all(link.delay for link in self.shared):
            post.env.go_in_step()

    @property
    def shared(self) -> list[SharedLink]:
        return [end for channel in self._channels for end in channel.ends]

    def begin_at(self, time: float) -> None:
        self._post.env.begin_at(time)
        levels = [half.books.level for half in self.formers.values()]
        for level in [*levels, *(half.levels for half in self.containers[FORMER].values())]:
            level.begin_at(self._post.env.first_tick)

    def delays(self) -> list[float]:
        here = self._post.federate
        spoken = (each for each in self._channels if here in each.speakers and each.members != [here])
        return [*super().delays(), *(channel.ends[0].delay for channel in spoken)]

    def board(self) -> dict[str, Any]:
        board = super().board()
        for seat, halves in enumerate(self.containers):
            remote = (half for half in halves.values() if half.spec.storer != half.spec.shipper)
            board["halves"] |= {half.name: plain(half.totals[seat]) for half in remote}
        board["resources"] = {name: each.state() for name, each in self.resources.items()}
        board["values"] = {name: each.shown() for name, each in self.values.items() if each.is_owner}
        return board

    def under_way(self) -> list[str]:
        readers = (letter.reader for letter in self._post.unread())
        return sorted({each.name if isinstance(each, Half) else each.label for each in readers})

    def last_moved(self) -> dict[str, Stamp]:
        return super().last_moved() | {link.label: link.last_moved for link in self.shared}

    def declare(self, session: Session, fom: ObjectModel) -> None:
        super().declare(session, fom)
        here = self._post.federate
        for channel in self._channels:
            is_heard = here in channel.speakers and channel.members != [here]
            if is_heard:
                session.call("publish", _CLASS, (_NEWS,), (channel.object_of(here),))
            if others := tuple(channel.object_of(name) for name in channel.speakers if name != here):
                session.call("subscribe", _CLASS, (_NEWS,), others)
                self._by_object |= dict.fromkeys(others, channel)
            for end in channel.ends:
                end.tell = self._speaker(channel, session if is_heard else None)

    def receive(self, name: str, stamp: Stamp, sender: str, packed: Values, tag: bytes) -> None:
        if name in self._by_object:
            self._deliver(self._by_object[name], sender, stamp, packed[_NEWS])
        else:
            super().receive(name, stamp, sender, packed, tag)

    def warnings(self) -> list[str]:
        here = self._post.federate
        outboxes = (half for half in self.formers.values() if isinstance(half, stores.StoreOutbox))
        return [
            *self.office.ties.warnings(),
            *self._post.warnings,
            *(text for half in outboxes for text in half.copies.warnings(here, half.label)),
            *(
                f'"{here}" changed the object in {value.label} and did not set it again. Its readers have a copy, so '
                "they never saw the change. Call set() after each change."
                for value in self.values.values()
                if value.was_changed_in_place()
            ),
        ]

    def close(self, has_ended: bool) -> dict[str, dict[str, Any]]:
        now = self._post.env.stamp
        for letter in self._post.unread():
            if isinstance(letter.reader, SharedLink):
                letter.reader.read_late(letter, has_ended and letter.stamp[:-1] == now[:-1])
        figures = super().close(has_ended)
        for key, halves in zip(("formers", "latters"), self.containers, strict=True):
            figures[key] |= {name: half.figures() for name, half in halves.items()}
        figures["resources"] = {name: each.figures() for name, each in self.resources.items()}
        figures["values"] = {name: each.figures() for name, each in self.values.items() if each.is_owner}
        return figures

    # Containers, resources and values

    def _add_container(self, name: str, spec: BufferSpec) -> None:
        kind, ends = DelayedContainerHalf if spec.delay else ContainerHalf, [spec.storer, spec.shipper]
        for seat in (FORMER, LATTER):
            if ends[seat] == self._post.federate:
                self.containers[seat][name] = kind(self.office, name, spec, seat)
        users = list(dict.fromkeys(ends))
        self._channels.append(_Channel([halves[name] for halves in self.containers if name in halves], users, users))

    def _speaker(self, channel: _Channel, session: Session | None) -> Callable[[bytes, bool], None]:
        post, delay = self._post, channel.ends[0].delay
        name, hears_itself = channel.object_of(post.federate), post.federate in channel.members

        def tell(payload: bytes, is_urgent: bool) -> None:
            stamp, sealed = post.due(delay), post.seal(payload, delay, name, is_urgent)
            # A process that Python collects after the run may still release what it held.
            if session and session.is_joined:
                session.send("update", name, {_NEWS: sealed}, stamp)
            if hears_itself:
                self._deliver(channel, post.federate, stamp, sealed)

        return tell

    def _deliver(self, channel: _Channel, sender: str, stamp: Stamp, sealed: bytes) -> None:
        postmark, payload = self._post.unseal(sender, sealed)
        for end in channel.ends:
            self._post.deliver(Letter(end, sender, stamp, payload, postmark))

    # Stores

    def _exact_halves(self) -> Iterator[stores.ExactHalf]:
        return (half for half in self.halves if isinstance(half, stores.ExactHalf))

    def _former(self, name: str, spec: BufferSpec) -> Former:
        return self._equip(
            (stores.PriorityOutbox if spec.kind == PRIORITY else stores.StoreOutbox)(self.site, name, spec)
        )

    def _latter(self, name: str, spec: BufferSpec) -> Latter:
        return self._equip(
            (stores.PriorityInbox if spec.kind == PRIORITY else stores.StoreInbox)(self.site, name, spec)
        )

    def _giver(self, name: str, spec: BufferSpec) -> Giver:
        taker = self._equip(stores.ExactTaker(self.site, name, spec))
        return self._equip(stores.ExactGiver(self.site, name, spec, taker))

    def _equip(self, half: H) -> H:
        half.post, half.ties = self._post, self.office.ties
        return half

    def _teller(self, half: Half, send: Callable[[News], None]) -> Callable[[News], None]:
        assert isinstance(half, stores.ExactHalf)
        post, delay, partner = self._post, half.spec.exact_delay, half.partner
        if half.is_direct:
            return send

        def tell(news: News) -> None:
            sealed = post.seal(news.tag, delay, half)
            send(News(news.stamp, news.type, news.volume, sealed) if post.is_exact(partner) else news)

        return tell

    def _poster(self, half: Half) -> Callable[[News], None]:
        assert isinstance(half, stores.ExactHalf)
        post, sender = self._post, half.partner
        if half.is_direct:
            return half.hear

        def deliver(news: News) -> None:
            postmark, tag = post.unseal(sender, news.tag)
            post.deliver(Letter(half, sender, news.stamp, News(news.stamp, news.type, news.volume, tag), postmark))

        return deliver

    def _unheard(self) -> Iterator[tuple[Half, News]]:
        for letter in self._post.unread():
            if isinstance(letter.reader, stores.ExactHalf):
                yield letter.reader, letter.reader.news_in(letter)
