"""The declaration and object services: what a federate may publish, register, send and delete."""

from collections import Counter
from collections.abc import Iterable

from fom import FomClass, ObjectModel, listed, suggest
from fom.model import INTERACTION, OBJECT
from rti.core import declarations
from rti.core.declarations import Names, find_class, find_fields
from rti.core.member import Member
from rti.core.routing import Instance, Router, timing
from rti.protocol import errors
from rti.protocol.stamps import NEVER, Stamp
from rti.protocol.wire import Item, Values, are_light

Offer = tuple[str, list[str]]
"""A class's full name and fields. With it the client can check later sends, and need not wait for replies."""


class Exchange:
    def __init__(self, model: ObjectModel, members: dict[str, Member], router: Router) -> None:
        self._model = model
        self._members = members
        self._router = router
        self._objects: dict[str, Instance] = {}
        self._registered: dict[Member, dict[str, Instance]] = {}
        self._reserved: dict[str, Member] = {}
        self._unnamed: Counter[str] = Counter()

    # Declarations

    def publish(self, member: Member, name: str, attributes: Names, objects: Names) -> None:
        member.check_not_fixed()
        cls, fields = declarations.resolve(self._model, name, attributes, objects)
        for object_name in objects or ():
            self._check_shareable(member, cls, object_name, fields)
        declarations.add(member.published, cls, fields, objects)
        for object_name in objects or ():
            shared = self._objects.setdefault(object_name, Instance(object_name, cls, None))
            shared.owners[member] = member.published[cls, object_name]
        for instance in self._concerned(cls, objects):
            if member in instance.owners and instance.cls is cls:
                self._router.announce(instance)

    def subscribe(self, member: Member, name: str, attributes: Names, objects: Names) -> Offer:
        member.check_not_fixed()
        cls, fields = declarations.resolve(self._model, name, attributes, objects)
        self._router.subscribers.add(member, cls, fields, objects)
        self._router.subscriptions_changed()
        for instance in self._concerned(cls, objects):
            if cls in instance.cls.lineage:
                self._router.discover(member, instance)
        return cls.name, fields

    def unpublish(self, member: Member, name: str) -> None:
        member.check_not_fixed()
        cls = find_class(self._model, name)
        self._check_no_objects(member, f'stop publishing "{name}"', cls)
        for instance in self._objects.values():
            if instance.cls is cls:
                instance.owners.pop(member, None)
        member.sendable.pop(cls.name, None)
        member.published = {scope: fields for scope, fields in member.published.items() if scope[0] is not cls}

    def unsubscribe(self, member: Member, name: str) -> None:
        member.check_not_fixed()
        self._unsubscribe(member, find_class(self._model, name))

    # Objects

    def reserve_name(self, member: Member, name: str) -> bool:
        free = name not in self._objects and self._reserved.setdefault(name, member) is member
        member.notify("name_reserved" if free else "name_refused", name)
        return free

    def register(self, member: Member, class_name: str, name: str | None) -> str:
        cls = find_class(self._model, class_name, OBJECT)
        if (cls, None) not in member.published:
            raise errors.ObjectClassNotPublished(
                f'"{member.name}" registered an object of "{cls.name}", which it has not published. '
                "Publish that very class first."
            )
        if name in self._objects:
            raise errors.ObjectInstanceNameInUse(f'An object "{name}" exists already. Choose another name.')
        if name is not None and self._reserved.get(name) is not member:
            raise errors.ObjectInstanceNameNotReserved(
                f'"{member.name}" has not reserved the name "{name}". Reserve it first, or give no name.'
            )
        while name is None or name in self._objects or self._reserved.get(name, member) is not member:
            # Counted per federate, so that the name does not depend on who registered first.
            self._unnamed[member.name] += 1
            name = f"{member.name}#{self._unnamed[member.name]}"
        self._objects[name] = Instance(name, cls, member, {member: member.published[cls, None]})
        self._registered.setdefault(member, {})[name] = self._objects[name]
        self._router.announce(self._objects[name])
        return name

    def forget(self, member: Member, name: str) -> None:
        instance = self._known(member, name)
        if member in instance.owners:
            raise errors.FederateOwnsAttributes(f'"{member.name}" owns "{name}". Delete it instead.')
        del instance.known_as[member]
        self._router.discovered.get(member, {}).pop(instance, None)
        instance.routes = None

    def request_values(self, member: Member, name: str, attributes: Names) -> None:
        instance = self._known(member, name)
        wanted = find_fields(instance.known_as.get(member, instance.cls), attributes)
        for owner, owned in instance.owners.items():
            asked = [attribute for attribute in wanted if attribute in owned]
            if asked and owner is not member and self._members.get(owner.name) is owner:
                owner.notify("values_requested", name, *asked)

    def send(self, member: Member, name: str, values: Values, stamp: Stamp | None, tag: bytes) -> Offer:
        cls = member.sendable.get(name) or self._sendable(member, name)
        values = _respell(cls, values)
        when, timed = timing(member, stamp, "an interaction")
        self._router.interaction(member, cls, values, when, tag, timed)
        return cls.name, list(cls.fields)

    def update(self, member: Member, name: str, values: Values, stamp: Stamp | None, tag: bytes) -> Offer:
        instance = self._known(member, name)
        values = _respell(instance.cls, values)
        owned = instance.owners.get(member, set())
        if not values.keys() <= owned:
            raise errors.AttributeNotOwned(
                f'"{member.name}" updated {listed(key for key in values if key not in owned)} of "{name}", '
                "which it does not own. A federate owns what it publishes of its own objects."
            )
        when, timed = timing(member, stamp, "an update")
        if timed and when > instance.last_update:
            instance.last_update = when
        self._router.update(member, instance, values, when, tag, timed)
        return name, sorted(owned)

    def delete(self, member: Member, name: str, stamp: Stamp | None) -> None:
        instance = self._known(member, name)
        if instance.registrar is not member:
            raise errors.DeletePrivilegeNotHeld(f'"{member.name}" did not register "{name}", so it cannot delete it.')
        self._remove(member, instance, *timing(member, stamp, "a deletion"))

    # For the rest of the core

    def send_batch(self, member: Member, commands: list[Item]) -> bool:
        """Do what `send` would for each of these, which name one class. False, with nothing done, if any is unusual."""
        _, names, values, stamps, tags = zip(*commands, strict=True)
        cls = member.sendable.get(names[0])
        if not (cls and member.clock.regulating and all(stamps) and are_light(values, tags)):
            return False
        try:
            member.clock.check_send(first := min(stamps), "an interaction")
        except errors.RtiError:
            return False
        is_spelt_right = set().union(*values) <= cls.fields.keys()
        return is_spelt_right and self._router.interactions(member, cls, values, stamps, tags, first)

    def settle_known_classes(self, member: Member) -> None:
        """In a closed federation, what a member is sent must not depend on when it heard of an object."""
        discovered = self._router.discovered.get(member, {})
        for instance in [each for each in discovered if self._objects.get(each.name) is each]:
            del instance.known_as[member]
            instance.routes = None
            if cls := self._router.class_to_know(member, instance):
                instance.known_as[member] = cls
            else:
                del discovered[instance]

    def leave(self, member: Member, delete_objects: bool) -> None:
        if not delete_objects:
            self._check_no_objects(member, "resign", None)
        # Stamped with the leaver's floor, removals come at the same point of every run.
        timed = member.clock.regulating
        stamp = member.clock.floor_at(member.clock.request or member.clock.now) if timed else NEVER
        for instance in list(self._registered.get(member, {}).values()):
            self._remove(member, instance, stamp, timed)
        self._registered.pop(member, None)
        self._reserved = {name: holder for name, holder in self._reserved.items() if holder is not member}
        self._unsubscribe(member, None)
        self._router.discovered.pop(member, None)

    def _sendable(self, member: Member, name: str) -> FomClass:
        cls = find_class(self._model, name, INTERACTION)
        if (cls, None) not in member.published:
            raise errors.InteractionClassNotPublished(
                f'"{member.name}" sent "{name}", which it has not published. Publish it first.'
            )
        member.sendable[cls.name] = cls
        return cls

    def _check_shareable(self, member: Member, cls: FomClass, name: str, fields: list[str]) -> None:
        instance = self._objects.get(name)
        if name in self._reserved or (instance and (instance.registrar or instance.cls is not cls)):
            raise errors.ObjectInstanceNameInUse(
                f'The name "{name}" is reserved, or is that of an object of another kind. Choose another.'
            )
        for owner, owned in instance.owners.items() if instance else ():
            taken = [field for field in fields if field in owned]
            if taken and owner is not member and self._members.get(owner.name) is owner:
                raise errors.AttributeAlreadyOwned(
                    f'"{owner.name}" publishes {listed(taken)} of "{name}" already. '
                    "Each attribute of an object has one owner: publish the others only."
                )

    def _check_no_objects(self, member: Member, action: str, cls: FomClass | None) -> None:
        own = [o.name for o in self._registered.get(member, {}).values() if cls in (None, o.cls)]
        if own:
            raise errors.FederateOwnsAttributes(
                f'"{member.name}" cannot {action} while it owns {listed(own)}. Delete its objects first.'
            )

    def _known(self, member: Member, name: str) -> Instance:
        instance = self._objects.get(name) or self._yet_to_be_removed(member, name)
        if instance is None or not (member in instance.owners or member in instance.known_as):
            known = [o.name for o in self._objects.values() if member in o.owners or member in o.known_as]
            hint = suggest(name, known) if known else "Register or discover it first."
            raise errors.ObjectInstanceNotKnown(f'"{member.name}" knows no object "{name}". {hint}')
        return instance

    def _yet_to_be_removed(self, member: Member, name: str) -> Instance | None:
        """An object that was deleted for a later time is still known to a member that is not there yet."""
        for delivery in member.queue:
            if delivery.kind == "removal" and delivery.object_name == name:
                cls = self._model.find(delivery.class_name, OBJECT)
                return Instance(name, cls, None, known_as={member: cls})
        return None

    def _concerned(self, cls: FomClass, names: Names) -> Iterable[Instance]:
        """The objects to which a declaration could make a difference."""
        if names is not None:
            return [self._objects[name] for name in names if name in self._objects]
        return self._objects.values() if cls.kind == OBJECT else ()

    def _unsubscribe(self, member: Member, cls: FomClass | None) -> None:
        self._router.subscribers.remove(member, cls)
        self._router.subscriptions_changed()
        for instance in self._router.discovered.get(member, ()):
            instance.routes = None

    def _remove(self, member: Member, instance: Instance, stamp: Stamp, timed: bool) -> None:
        del self._objects[instance.name], self._registered[member][instance.name]
        self._reserved.pop(instance.name, None)
        # No update follows the removal.
        self._router.removal(member, instance, max(stamp, instance.last_update), timed)


def _respell(cls: FomClass, values: Values) -> Values:
    for name in values:
        if name not in cls.fields:
            break
    else:
        return values
    respelled = dict(zip(find_fields(cls, values), values.values(), strict=True))
    if len(respelled) < len(values):
        raise errors.InvalidValue(f"Two of {listed(values)} differ only in letter case. Send one of them.")
    return respelled
