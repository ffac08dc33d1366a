"""Who publishes and subscribes to what, and so who is upstream of whom."""

from collections.abc import Iterable, Iterator

from fom import FomClass, FomError, ObjectModel
from fom.model import OBJECT
from rti.core.member import Member, Scope
from rti.protocol import errors

Names = tuple[str, ...] | None
Feed = tuple[Member, str | None]
"""A sender, and the name of the object or the class by which it reaches a member. None for the end of the run."""


def find_class(model: ObjectModel, name: str, kind: str | None = None) -> FomClass:
    try:
        return model.find(name, kind)
    except FomError as error:
        raise errors.NameNotFound(str(error)) from None


def find_fields(cls: FomClass, names: Iterable[str] | None) -> list[str]:
    """The FOM's spelling of these attributes or parameters; all of them for None."""
    try:
        return list(cls.fields) if names is None else [cls.field(name) for name in names]
    except FomError as error:
        refusal = errors.AttributeNotDefined if cls.kind == OBJECT else errors.InteractionParameterNotDefined
        raise refusal(str(error)) from None


def resolve(model: ObjectModel, name: str, attributes: Names, objects: Names) -> tuple[FomClass, list[str]]:
    """The class and fields that a declaration names."""
    cls = find_class(model, name, None if attributes is None and objects is None else OBJECT)
    return cls, find_fields(cls, attributes)


def add(declared: dict[Scope, set[str]], cls: FomClass, fields: list[str], objects: Names) -> None:
    for name in (None,) if objects is None else objects:
        declared.setdefault((cls, name), set()).update(fields)


class Subscribers:
    """Each member's `subscribed`, the other way round, so that nothing has to go through all members."""

    def __init__(self) -> None:
        self._by_scope: dict[Scope, dict[Member, None]] = {}

    def add(self, member: Member, cls: FomClass, fields: list[str], objects: Names) -> None:
        add(member.subscribed, cls, fields, objects)
        for name in (None,) if objects is None else objects:
            self._by_scope.setdefault((cls, name), {})[member] = None

    def remove(self, member: Member, cls: FomClass | None = None) -> None:
        """From one class, or from all."""
        for scope in [scope for scope in member.subscribed if cls in (None, scope[0])]:
            del member.subscribed[scope], self._by_scope[scope][member]
            if not self._by_scope[scope]:
                del self._by_scope[scope]

    def of(self, cls: FomClass, name: str | None = None) -> Iterable[Member]:
        """Those who subscribe to the class or an ancestor, as a whole or for this object."""
        scopes = ((base, narrowed) for base in cls.lineage for narrowed in (None, name))
        return {member: None for scope in scopes for member in self._by_scope.get(scope, ())}


def subscribed_attributes(member: Member, cls: FomClass, name: str) -> set[str]:
    """What the member wants to hear of the object `name`, if it knows it as `cls`."""
    scopes = [(base, narrowed) for base in cls.lineage for narrowed in (None, name)]
    return set().union(*(member.subscribed.get(scope, ()) for scope in scopes))


def subscribed_class(member: Member, cls: FomClass, name: str | None = None) -> FomClass | None:
    """The nearest of `cls` and its ancestors that the member subscribes to."""
    subscribed = member.subscribed
    return next((base for base in cls.lineage if (base, None) in subscribed or (base, name) in subscribed), None)


def feeds_of_each(members: list[Member]) -> dict[Member, list[Feed]]:
    """For a closed federation: the regulating publishers of what each constrained member subscribes to.

    One that may end the run is upstream of all, so that nobody is past the end when it does.
    """
    subscribers: dict[FomClass, dict[str | None, list[tuple[Member, set[str]]]]] = {}
    for member in members:
        for (cls, name), attributes in member.subscribed.items():
            subscribers.setdefault(cls, {}).setdefault(name, []).append((member, attributes))

    def reached(cls: FomClass, name: str | None, published: set[str]) -> Iterator[Member]:
        for base in cls.lineage:
            by_name = subscribers.get(base, {})
            for narrowed in by_name if name is None else (None, name):
                for member, wanted in by_name.get(narrowed, ()):
                    if cls.kind != OBJECT or published & wanted:
                        yield member

    feeds: dict[Member, dict[Feed, None]] = {member: {} for member in members}
    for sender in sorted(members, key=lambda member: member.name):
        hearers: list[tuple[Member, str | None]] = [(each, None) for each in members] if sender.may_end_run else []
        for (cls, name), attributes in sender.published.items():
            hearers += ((each, name or cls.name) for each in reached(cls, name, attributes))
        for receiver, topic in hearers:
            if receiver is not sender and sender.clock.regulating and receiver.clock.constrained:
                feeds[receiver][sender, topic] = None
    return {member: list(own) for member, own in feeds.items()}
