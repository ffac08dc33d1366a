"""A simulator's declarations, sends and callbacks.

The paper's simulators name classes and never register an object, so the adapter registers one for each class.
"""

import re
from typing import Any, Literal, NamedTuple

from adapter.delegate.buffer_updates import Halves
from adapter.delegate.idiom import Idiom
from fom import FomClass, ObjectModel
from fom.model import INTERACTION, OBJECT
from rdd.model import Declaration
from rti.client.callbacks import Message, to_message
from rti.client.session import Session
from rti.core.declarations import find_class, find_fields
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, NEVER
from rti.protocol.values import pack
from userfiles.errors import listed

Scope = tuple[str, str | None]
"""A class's full name, and the object that a declaration is narrowed to."""


class Callback(NamedTuple):
    """A message for the simulator, spelt as it subscribed."""

    kind: Literal["interaction", "update", "removal"]
    class_name: str
    object_name: str | None
    """None where a name would tell the simulator nothing."""
    values: dict[str, Any]
    tick: int


class Objects:
    def __init__(self, session: Session, fom: ObjectModel, halves: Halves, idiom: Idiom) -> None:
        self._session = session
        self._fom = fom
        self._halves = halves
        self._idiom = idiom
        self.declared: dict[str, dict[Scope, dict[str, str]]] = {"publish": {}, "subscribe": {}}
        """For each scope, the attributes in the FOM's spelling and in the simulator's."""
        self._class_spellings: dict[str, str] = {}
        self._registered: dict[Scope, str] = {}

    def declare(self, service: str, declaration: Declaration) -> None:
        """Publish or subscribe. What is declared already is not passed on, so it may be repeated at any time."""
        written, attributes, objects, is_interaction = declaration
        cls = self._class(written, INTERACTION if is_interaction else OBJECT)
        spellings = dict(zip(find_fields(cls, attributes or None), attributes or cls.fields, strict=True))
        for name in objects or [None]:
            known = self.declared[service].get((cls.name, name))
            is_ours = name is None or name in self._halves.by_name
            new = tuple(
                f for f in spellings if f not in (known or ()) and not (is_ours and self._halves.covers(cls, f))
            )
            if new or (known is None and not spellings):
                narrowing = None if name is None else (name,)
                self._session.call(service, cls.name, None if is_interaction else new, narrowing)
            self.declared[service].setdefault((cls.name, name), {}).update(spellings)
        if service == "subscribe":
            self._class_spellings[cls.name] = written

    def send_interaction(self, class_name: str, values: dict[str, Any], tick: int) -> None:
        packed = {name: pack(value) for name, value in values.items()}
        self._session.send("send", self._class(class_name, INTERACTION).name, packed, self._stamp(tick))

    def update(self, class_name: str, object_name: str | None, given: dict[str, Any], tick: int) -> None:
        cls, stamp = self._class(class_name, OBJECT), self._stamp(tick)
        values = dict(zip(find_fields(cls, given), given.values(), strict=True))
        if len(values) < len(given):
            raise errors.InvalidValue(f"Two of {listed(given)} differ only in letter case. Send one of them.")
        is_other = (cls.name, object_name) in self.declared["publish"] and object_name not in (
            None,
            *self._halves.by_name,
        )
        storage = (
            {} if is_other else {name: values.pop(name) for name in list(values) if self._halves.covers(cls, name)}
        )
        # Looked up first, so that an update that is refused has done nothing.
        target = self._object_for(cls, object_name, values) if values else None
        if storage:
            self._halves.tell(object_name, storage, tick)
        if target:
            self._session.send("update", target, {name: pack(value) for name, value in values.items()}, stamp)

    def collect(self) -> list[Callback]:
        """Take what has been delivered, and enter the buffers' news in their books."""
        deliveries, self._session.messages = self._session.messages, []
        callbacks = []
        for delivery, ordered in deliveries:
            message, stamp = to_message(delivery, ordered, self._class_spellings), delivery[0]
            if message.object in self._halves.by_name:
                self._halves.hear(str(message.object), message.values, stamp[0])
            tick = (self._session.clock.now if stamp == NEVER else stamp)[0]
            if message.kind == "interaction":
                callbacks.append(Callback("interaction", message.name, None, message.values, tick))
                continue
            name = message.object if self._is_named(message) else None
            if message.kind == "removal" and name is not None:
                callbacks.append(Callback("removal", message.name, name, {}, tick))
            elif values := self._as_subscribed(message):
                callbacks.append(Callback("update", message.name, name, values, tick))
        return callbacks

    def _class(self, name: str, kind: str) -> FomClass:
        try:
            return find_class(self._fom, name, kind)
        except errors.NameNotFound:
            # A federate that joined after us may have brought the class.
            self._fom.merge(self._session.call("describe")[1])
            return find_class(self._fom, name, kind)

    def _stamp(self, tick: int) -> tuple[int, int]:
        if tick >= FOREVER:
            raise errors.InvalidLogicalTime(f"A message cannot be for infinity. Give it a finite {self._idiom.time}.")
        return self._session.clock.stamp_for(tick)

    def _object_for(self, cls: FomClass, name: str | None, values: dict[str, Any]) -> str:
        published = self.declared["publish"]
        named = [each for class_name, each in published if class_name == cls.name and each is not None]
        if name is None and (cls.name, None) not in published and len(named) == 1:
            name = named[0]
        scope = (cls.name, name if name in named else None)
        if scope not in published:
            if named:
                raise errors.ObjectInstanceNotKnown(
                    f'"{cls.name}" is published for {listed(named)}. Name one in {self._idiom.object_name}.'
                )
            raise errors.ObjectClassNotPublished(f'"{cls.name}" is not published. Send {self._idiom.publish} first.')
        if unowned := [field for field in values if field not in published[scope]]:
            raise errors.AttributeNotOwned(
                f'{listed(unowned)} of "{cls.name}" is not published. Send {self._idiom.publish} first.'
            )
        if scope[1] is not None:
            return scope[1]
        if (cls.name, name) not in self._registered:
            if name is not None and not self._session.call("reserve_name", name):
                raise errors.ObjectInstanceNameInUse(
                    f'Another federate has an object "{name}". To share it, each must name it in {self._idiom.publish}.'
                )
            self._registered[cls.name, name] = self._session.call("register", cls.name, name)
        return self._registered[cls.name, name]

    def _is_named(self, message: Message) -> bool:
        """Whether the object's name tells the simulator anything."""
        if message.object in self._halves.by_name:
            return len(self._halves.by_name) > 1 or (message.full_name, message.object) in self.declared["subscribe"]
        return not re.fullmatch(re.escape(message.sender) + "#[0-9]+", str(message.object))

    def _as_subscribed(self, message: Message) -> dict[str, Any]:
        subscribed = self.declared["subscribe"]
        spellings: dict[str, str] = {}
        for base in self._class(message.full_name, OBJECT).lineage:
            spellings |= subscribed.get((base.name, None), {}) | subscribed.get((base.name, message.object), {})
        return {spellings[name]: value for name, value in message.values.items() if name in spellings}
