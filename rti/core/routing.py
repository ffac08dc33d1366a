"""Who gets each message, as which class, and with which of its values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count, islice, repeat

from fom import FomClass
from rti.core import timekeeper
from rti.core.declarations import Subscribers, subscribed_attributes, subscribed_class
from rti.core.member import Member
from rti.core.timekeeper import Timekeeper, too_many_messages
from rti.protocol import errors
from rti.protocol.stamps import NEVER, START, Stamp
from rti.protocol.wire import Delivery, Values, weight

_delivery: Callable[[tuple[object, ...]], Delivery] = partial(tuple.__new__, Delivery)
"""Half the cost of the named tuple's own constructor."""


@dataclass(eq=False)
class Instance:
    name: str
    cls: FomClass
    registrar: Member | None
    """None for a shared object, which exists because federates publish attributes of it by name."""
    owners: dict[Member, set[str]] = field(default_factory=dict)
    known_as: dict[Member, FomClass] = field(default_factory=dict)
    last_update: Stamp = START
    routes: list[tuple[Member, FomClass, set[str]]] | None = None
    """Each receiver, the class that it knows, and the attributes that it wants. None when out of date."""


class Router:
    def __init__(self, members: dict[str, Member], timekeeper: Timekeeper) -> None:
        self._members = members
        self._timekeeper = timekeeper
        self.subscribers = Subscribers()
        self.discovered: dict[Member, dict[Instance, None]] = {}
        """The objects that each member has been told of, and that still exist."""
        self._numbers = count()
        self._listeners: dict[FomClass, list[tuple[Member, FomClass]]] = {}
        self._early: list[Callable[[], None]] = []
        """Messages sent before a closed federation's start. Their subscribers may not have joined yet."""
        self._early_weight = 0

    def start(self) -> None:
        for route in self._early:
            route()
        self._early.clear()

    def subscriptions_changed(self) -> None:
        self._listeners.clear()

    def discover(self, member: Member, instance: Instance) -> None:
        """Tell the member of the object, if it subscribes to something that another federate owns of it."""
        instance.routes = None
        if member in instance.known_as:
            return
        if cls := self.class_to_know(member, instance):
            instance.known_as[member] = cls
            self.discovered.setdefault(member, {})[instance] = None
            member.notify("discovered", instance.name, cls.name)

    def announce(self, instance: Instance) -> None:
        instance.routes = None
        for member in self.subscribers.of(instance.cls, instance.name):
            self.discover(member, instance)

    def class_to_know(self, member: Member, instance: Instance) -> FomClass | None:
        cls = subscribed_class(member, instance.cls, instance.name)
        if cls is None:
            return None
        wanted = subscribed_attributes(member, cls, instance.name)
        offered = (owned for owner, owned in instance.owners.items() if owner is not member)
        return cls if any(wanted & owned for owned in offered) else None

    def interaction(self, sender: Member, cls: FomClass, values: Values, stamp: Stamp, tag: bytes, timed: bool) -> None:
        if not self._timekeeper.running:
            self._put_off(
                sender, weight(values, tag), partial(self.interaction, sender, cls, values, stamp, tag, timed)
            )
            return
        number = next(self._numbers)
        for receiver, known in self._listeners.get(cls) or self._listeners_of(cls):
            if receiver is not sender:
                shown = values if known is cls else _narrowed(values, known)
                delivery = _delivery((stamp, sender.name, number, "interaction", known.name, None, shown, tag))
                self._timekeeper.deliver(sender, receiver, delivery, timed and cls.ordered is not False)

    def interactions(
        self,
        sender: Member,
        cls: FomClass,
        values: Sequence[Values],
        stamps: Sequence[Stamp],
        tags: Sequence[bytes],
        first: Stamp,
    ) -> bool:
        """Light ones in time-stamp order, the earliest for `first`. False unless all receivers just queue them."""
        if not self._timekeeper.running or cls.ordered is False:
            return False
        listeners = [each for each in self._listeners_of(cls) if each[0] is not sender]
        if not all(timekeeper.just_queues(receiver, first, len(stamps)) for receiver, _ in listeners):
            return False
        numbers = list(islice(self._numbers, len(stamps)))
        for receiver, known in listeners:
            shown = values if known is cls else [_narrowed(each, known) for each in values]
            alike = repeat("interaction"), repeat(known.name), repeat(None)
            rows = zip(stamps, repeat(sender.name), numbers, *alike, shown, tags, strict=False)
            self._timekeeper.queue_all(receiver, map(_delivery, rows), first)
        return True

    def update(self, sender: Member, instance: Instance, values: Values, stamp: Stamp, tag: bytes, timed: bool) -> None:
        if not self._timekeeper.running:
            self._put_off(
                sender, weight(values, tag), partial(self.update, sender, instance, values, stamp, tag, timed)
            )
            return
        number = next(self._numbers)
        for receiver, known, wanted in self._routes(instance):
            if receiver is sender:
                continue
            # The FOM may order some attributes of a class by time and others not.
            by_order: dict[bool, Values] = {}
            for name, value in values.items():
                if name in wanted:
                    by_order.setdefault(timed and known.fields[name], {})[name] = value
            for ordered, shown in by_order.items():
                delivery = _delivery((stamp, sender.name, number, "update", known.name, instance.name, shown, tag))
                self._timekeeper.deliver(sender, receiver, delivery, ordered)

    def run(self, sender: Member, name: str, first: Stamp, last: Stamp, news: bytes) -> None:
        """Much news of one object, which only its receivers read."""
        if name not in sender.audience or first < sender.outlet_of.get(name, sender).floor:
            raise errors.ProtocolError(
                f'"{sender.name}" sent a run of "{name}" too early, or to a federate that takes none.'
            )
        delivery = _delivery((first, sender.name, next(self._numbers), "run", "", name, {}, news))
        for line in sender.audience[name]:
            if self._members.get(line.receiver.name) is line.receiver:
                self._timekeeper.deliver(sender, line.receiver, delivery, True, last)

    def removal(self, sender: Member, instance: Instance, stamp: Stamp, timed: bool) -> None:
        if not self._timekeeper.running:
            self._put_off(sender, 0, partial(self.removal, sender, instance, stamp, timed))
            return
        number = next(self._numbers)
        for receiver, known, _ in self._routes(instance):
            delivery = _delivery((stamp, sender.name, number, "removal", known.name, instance.name, {}, b""))
            self._timekeeper.deliver(sender, receiver, delivery, timed)
            del self.discovered[receiver][instance]

    def _put_off(self, sender: Member, size: int, route: Callable[[], None]) -> None:
        if size and self._early_weight + size > timekeeper.MAX_WAITING:
            raise too_many_messages(sender, "for the federation's start")
        self._early_weight += size
        self._early.append(route)

    def _listeners_of(self, cls: FomClass) -> list[tuple[Member, FomClass]]:
        if cls not in self._listeners:
            heard = ((member, subscribed_class(member, cls)) for member in self.subscribers.of(cls))
            self._listeners[cls] = [(member, known) for member, known in heard if known]
        return self._listeners[cls]

    def _routes(self, instance: Instance) -> list[tuple[Member, FomClass, set[str]]]:
        if instance.routes is None:
            self.announce(instance)
            instance.routes = [
                (member, known, subscribed_attributes(member, known, instance.name))
                for member, known in instance.known_as.items()
                if self._members.get(member.name) is member
            ]
        return instance.routes


def _narrowed(values: Values, cls: FomClass) -> Values:
    return {name: value for name, value in values.items() if name in cls.fields}


def timing(sender: Member, stamp: Stamp | None, what: str) -> tuple[Stamp, bool]:
    """A message's stamp, and whether its sender can vouch for time-stamp order."""
    if stamp is None:
        return NEVER, False
    sender.clock.check_send(stamp, what)
    return stamp, sender.clock.regulating
