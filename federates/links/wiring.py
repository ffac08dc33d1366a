"""All links of a function that keeps exact time, each connected to its other ends: here, or through the RTI."""

import json
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from federates.buffers.crossing import Crossing
from federates.buffers.halves import Former, Half, Latter, Site
from federates.buffers.handover import Giver
from federates.buffers.items import News
from federates.buffers.spec import CONTAINER, PRIORITY, BufferSpec
from federates.buffers.wiring import Wiring
from federates.links import resources, stores
from federates.links.claims import FORMER, LATTER
from federates.links.containers import ContainerHalf, DelayedContainerHalf, plain
from federates.links.listeners import NEWS, ExactCrossing, SharedListener
from federates.links.shared import Office, SharedLink
from federates.links.spec import ResourceSpec, ValueSpec
from federates.links.values import SharedValue
from fom import ObjectModel
from rti.client.listening import ListeningSession
from rti.protocol.stamps import Stamp

H = TypeVar("H", bound=stores.ExactHalf)
_CLASS = "SharedLink"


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
        partners = (half.partner for half in self.exact_halves() if not (half.spec.delay or half.is_direct))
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

    def carry(self, classes: Iterable[type], without: Iterable[str]) -> None:
        ends: list[Half | SharedLink] = [*self.latters.values(), *self.values.values()]
        # What has come so far is unpacked without them, however late it would otherwise be entered.
        for line in filter(None, (end.line for end in ends)):
            line.catch_up()
        self._post.cargo.carry(*classes, without=without)

    def delays(self) -> dict[str, float]:
        here = self._post.federate
        spoken = (each for each in self._channels if here in each.speakers and each.members != [here])
        return super().delays() | {channel.object_of(here): channel.ends[0].delay for channel in spoken}

    def board(self) -> dict[str, Any]:
        board = super().board()
        for halves in self.containers:
            remote = (half for half in halves.values() if half.spec.storer != half.spec.shipper)
            board["halves"] |= {half.name: plain(half.own_total) for half in remote}
        board["resources"] = {name: each.state() for name, each in self.resources.items()}
        board["values"] = {name: each.shown() for name, each in self.values.items() if each.is_owner}
        return board

    def under_way(self) -> list[str]:
        readers = (letter.reader for letter in self._post.unread())
        return sorted({each.name if isinstance(each, Half) else each.label for each in readers})

    def last_moved(self) -> dict[str, Stamp]:
        return super().last_moved() | {link.label: link.last_moved for link in self.shared}

    def declare(self, session: ListeningSession, fom: ObjectModel, has_lines: bool) -> None:
        super().declare(session, fom, has_lines)
        here, attend = self._post.federate, self.office.ties.attend
        for name, half in self._remote.items():
            crossing = self.listeners[name]
            if has_lines and isinstance(half, stores.ExactHalf) and isinstance(crossing, ExactCrossing):
                attend[half.label] = crossing.attend
        for channel in self._channels:
            is_heard, first = here in channel.speakers and channel.members != [here], channel.ends[0]
            if is_heard:
                session.call("publish", _CLASS, (NEWS,), (channel.object_of(here),))
            if others := {channel.object_of(name): name for name in channel.speakers if name != here}:
                session.call("subscribe", _CLASS, (NEWS,), tuple(others))
            for name, speaker in others.items():
                self._by_object[name] = channel
                self.listeners[name] = SharedListener(first, speaker, self._post)
                # Anybody's request can take a resource away, so its users always listen.
                if has_lines and not isinstance(first, resources.SharedResource):
                    first.line, attend[first.label] = session.line(name, self.listeners[name]), first.attend
            for end in channel.ends:
                end.tell = self._speaker(channel, session if is_heard else None)

    def is_work(self, name: str) -> bool:
        return is_eventful(self._by_object[name].ends[0] if name in self._by_object else self._remote[name])

    def stop_listening(self) -> None:
        for halves in self.containers:
            for half in halves.values():
                half.settle()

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

    def _speaker(self, channel: _Channel, session: ListeningSession | None) -> Callable[[bytes, bool], None]:
        post, delay = self._post, channel.ends[0].delay
        name, hears_itself = channel.object_of(post.federate), post.federate in channel.members

        def tell(payload: bytes, is_urgent: bool) -> None:
            stamp, mark = post.due(delay), post.mark(delay, name, is_urgent)
            # A process that Python collects after the run may still release what it held.
            if session and session.is_joined and not session.tell(name, (stamp, payload, mark), len(payload)):
                session.send("update", name, {NEWS: post.seal(payload, mark)}, stamp)
            for end in channel.ends if hears_itself else ():
                post.deliver(post.letter(end, post.federate, stamp, payload, mark))

        return tell

    # Stores

    def exact_halves(self) -> Iterator[stores.ExactHalf]:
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
        half.equip(self._post, self.office.ties)
        return half

    def _crossing(self, half: Half, session: ListeningSession, fom: ObjectModel) -> Crossing:
        assert isinstance(half, stores.ExactHalf)
        return ExactCrossing(half, self._poster(half), session, fom)

    def _poster(self, half: Half) -> Callable[[News], None]:
        assert isinstance(half, stores.ExactHalf)
        post, sender = self._post, half.partner
        if half.is_direct:
            return half.hear
        return lambda news: post.deliver(post.letter(half, sender, news[0], news, news[4]))

    def _unheard(self) -> Iterator[tuple[Half, News]]:
        for letter in self._post.unread():
            if isinstance(letter.reader, stores.ExactHalf):
                yield letter.reader, letter.content


def is_eventful(end: Half | SharedLink) -> bool:
    """A plain model has no event for room that comes free where there is no lack of it."""
    is_outbox = isinstance(end, Former) or (isinstance(end, ContainerHalf) and end.is_former)
    return not (is_outbox and getattr(end, "capacity", 0) == math.inf)
