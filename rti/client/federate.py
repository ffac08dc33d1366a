"""The federate that users program against."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import TracebackType
from typing import Any

from fom import ObjectModel, read_modules
from rti.client.callbacks import Callbacks, Grant, Notice, to_message
from rti.client.courier import Courier
from rti.client.links import LocalRti
from rti.client.remote import FIRST_ANSWER_SECONDS, Dial, RemoteLink
from rti.client.session import Session, names
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, TICKS_PER_UNIT, Stamp, show, to_ticks, to_time
from rti.protocol.terms import TIME_UNIT
from rti.protocol.values import pack

FomFile = str | os.PathLike[str]
FomSource = FomFile | Iterable[FomFile] | ObjectModel
Names = Iterable[str] | None
KeyFile = str | os.PathLike[str] | None


class Federate:
    """One member of a federation. Use it from one thread at a time, in a `with` block.

    It joins `federation` on `rti`, and creates it if need be and a `fom` is given. With `members` the
    federation is closed: its clock starts when all of them have made their first advance request.
    `key` is the file for an RTI that has keys, and `timeout` the seconds to wait for the RTI's first answer.
    """

    def __init__(
        self,
        rti: str | LocalRti,
        federation: str,
        name: str,
        fom: FomSource | None = None,
        *,
        lookahead: float = 0,
        members: Names = None,
        regulating: bool = True,
        constrained: bool = True,
        time_unit: str | None = None,
        key: KeyFile = None,
        timeout: float = FIRST_ANSWER_SECONDS,
    ) -> None:
        model = None if fom is None else _model(fom)
        _lookahead_ticks(lookahead)
        self._spellings: dict[str, str] = {}
        self._has_asked = False
        self._session = _connect(rti, key, timeout)
        try:
            self.join(federation, name, model, members=members, time_unit=time_unit)
            if regulating:
                self.enable_regulation(lookahead, wait=False)
                self._settle_in()
            if constrained:
                self.enable_constraint(wait=False)
                self._settle_in()
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    def __enter__(self) -> "Federate":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> bool:
        """The manager's stop ends the block quietly. Any other error fails a closed federation."""
        was_stopped = isinstance(error, errors.FederationStopped)
        if error is not None and not was_stopped and not (isinstance(error, SystemExit) and not error.code):
            if isinstance(error, errors.ConnectionFailed):
                self._session.is_joined = False
            self._session.fail(f"{type(error).__name__}: {error}".removesuffix(": "))
        self.close()
        return was_stopped

    def close(self) -> None:
        """Resign, deleting this federate's objects, and hang up."""
        try:
            if self._session.is_joined:
                self.resign(delete_objects=True)
        finally:
            self._session.close()

    # Federations

    @staticmethod
    def create_federation(
        rti: str | LocalRti, federation: str, fom: FomSource, *, members: Names = None, key: KeyFile = None
    ) -> None:
        """Create a federation that lasts until it is destroyed. One made by joining ends with its last member."""
        model = _model(fom)
        with _visit(rti, key) as session:
            session.create(federation, model, members, ())

    @staticmethod
    def destroy_federation(rti: str | LocalRti, federation: str, *, key: KeyFile = None) -> None:
        with _visit(rti, key) as session:
            session.call("destroy", federation)

    def join(
        self,
        federation: str,
        name: str,
        fom: FomSource | None = None,
        *,
        members: Names = None,
        time_unit: str | None = None,
    ) -> None:
        """Join again after resigning, neither regulating nor constrained."""
        terms = ((TIME_UNIT, time_unit),) if time_unit else ()
        self._session.join(federation, name, None if fom is None else _model(fom), members, terms)
        self._has_asked = False

    def resign(self, *, delete_objects: bool = False) -> None:
        self._session.resign(bool(delete_objects))

    def ready(self) -> None:
        """End this federate's declarations in a closed federation, without asking for time."""
        self._session.ready()

    def status(self) -> list[dict[str, Any]]:
        """For each member: `name`, `state`, `time`, `waiting_for` and an `explanation` in words."""
        rows = self._session.call("status")
        plain = ("name", "state", "time", "explanation")
        return [{key: row[key] for key in plain} | {"waiting_for": list(row["waiting_for"])} for row in rows]

    # Synchronisation points

    def register_point(self, label: str, members: Names = None) -> bool:
        """Announce a point to these members, or to all. False if the label is open or a name is unknown."""
        return bool(self._session.call("register_point", label, names(members)))

    def achieve_point(self, label: str) -> None:
        self._session.call("achieve_point", label)

    def synchronize(self, label: str, members: Names = None) -> None:
        """Wait until these members have joined, and then until everybody has come to this point."""
        while not set(names(members) or ()) <= {row["name"] for row in self.status()}:
            self._session.pump(0.05)
        notices = self._session.notices
        seen = len(notices)
        self.register_point(label)
        self.achieve_point(label)
        self._session.wait(lambda: ("synchronized", label, ()) in notices[seen:])

    # Declarations

    def publish(self, name: str, attributes: Names = None, *, objects: Names = None) -> None:
        """Publish an interaction class, or attributes of an object class (all, by default).

        With `objects`, the federate owns those attributes of the objects so named, and need not register
        them. Other federates may own other attributes of the same objects.
        """
        self._session.call("publish", name, names(attributes), names(objects))

    def subscribe(self, name: str, attributes: Names = None, *, objects: Names = None) -> None:
        """Subscribe to a class and its subclasses. `objects` narrows that to the objects so named."""
        full_name, _ = self._session.call("subscribe", name, names(attributes), names(objects))
        self._spellings[full_name] = name

    def unpublish(self, name: str) -> None:
        self._session.withdraw("unpublish", name)

    def unsubscribe(self, name: str) -> None:
        self._session.call("unsubscribe", name)

    # Objects and interactions

    def reserve_name(self, name: str) -> bool:
        return bool(self._session.call("reserve_name", name))

    def register(self, class_name: str, name: str | None = None) -> str:
        """Register an object under a reserved name or a made-up one, and return its name."""
        return str(self._session.call("register", class_name, name))

    def send(
        self, name: str, values: Mapping[str, Any] | None = None, time: float | None = None, *, tag: bytes = b""
    ) -> None:
        """Send an interaction. Without a time it goes in receive order."""
        self._session.send("send", name, _packed(values, tag), self._stamp(time), tag)

    def update(
        self, object_name: str, values: Mapping[str, Any], time: float | None = None, *, tag: bytes = b""
    ) -> None:
        self._session.send("update", object_name, _packed(values, tag), self._stamp(time), tag)

    def delete(self, object_name: str, time: float | None = None) -> None:
        self._session.delete(object_name, self._stamp(time))

    def forget(self, object_name: str) -> None:
        """HLA's local delete: discover the object afresh, as the class that is subscribed by then."""
        self._session.call("forget", object_name)

    def request_values(self, object_name: str, attributes: Names = None) -> None:
        """Ask the object's owners for an update. They get a `values_requested` notice."""
        self._session.call("request_values", object_name, names(attributes))

    # Time

    @property
    def name(self) -> str:
        return self._session.clock.name

    @property
    def time(self) -> float:
        return to_time(self._session.clock.now[0])

    @property
    def lookahead(self) -> float:
        """It may be set. A decrease takes effect as time moves on, since others rely on the old value."""
        return to_time(self._session.clock.lookahead)

    @lookahead.setter
    def lookahead(self, lookahead: float) -> None:
        self._session.change_clock("set_lookahead", _lookahead_ticks(lookahead))

    def advance_to(self, time: float, *, available: bool = False) -> Grant:
        """TAR: wait until `time` is safe. With `available` (TARA) the instant stays open for another round."""
        return self._advance(time, False, available)

    def next_event(self, limit: float = float("inf"), *, available: bool = False) -> Grant:
        """NER: go to the time of the next message, or to `limit`. With `available` (NERA), to its round."""
        return self._advance(limit, True, available)

    def request_advance(self, time: float, *, next_event: bool = False, available: bool = False) -> None:
        """Ask without waiting. The grant comes from `wait_for_grant` or `poll`."""
        self._session.request(self._session.clock.request_for(self._ticks(time), available), bool(next_event))
        self._has_asked = True

    def wait_for_grant(self, timeout: float | None = None) -> Grant:
        """Raises TimeoutError after `timeout` seconds, and leaves the request open."""
        if not self._has_asked:
            raise errors.NoRequestPending(f'"{self.name}" waits for a grant, but has no request open. Ask first.')
        session = self._session
        if session.clock.request and not session.wait_for_grant(timeout):
            raise TimeoutError(f'"{self.name}" had no grant within {timeout:g} s. status() says who holds it up.')
        grant = self._collect()
        self._has_asked = False
        return grant

    def poll(self, timeout: float = 0) -> Callbacks:
        """Collect what has come. Waits up to `timeout` seconds for anything at all."""
        session = self._session
        while session.pump(0):
            pass
        session.wait(lambda: bool(session.messages or session.notices or self._is_granted()), timeout)
        news = self._collect()
        granted = news.time if self._is_granted() else None
        self._has_asked &= granted is None
        return Callbacks(granted, news.messages, news.notices)

    def enable_regulation(self, lookahead: float, *, wait: bool = True) -> Grant | None:
        """A latecomer is moved forward, so that it cannot send into another's past. The grant says where."""
        return self._enable(wait, "enable_regulation", _lookahead_ticks(lookahead))

    def enable_constraint(self, *, wait: bool = True) -> Grant | None:
        """Granted when nobody can send into this federate's past any more."""
        return self._enable(wait, "enable_constraint")

    def disable_regulation(self) -> None:
        self._session.change_clock("disable_regulation")

    def disable_constraint(self) -> None:
        self._session.change_clock("disable_constraint")

    def set_asynchronous_delivery(self, enabled: bool) -> None:
        """Let a constrained federate get receive-order messages even while it has no request open."""
        self._session.call("set_asynchronous", bool(enabled))

    def galt(self) -> float | None:
        """The least time for which a message could still be sent to this federate. None if nobody could."""
        stamp = self._session.call("query_time")[0]
        return None if stamp is None else to_time(stamp[0])

    def lits(self) -> float | None:
        """The least time that this federate's next message could have."""
        stamps = [self._session.call("query_time")[1], self._session.first_ahead()]
        return min((to_time(stamp[0]) for stamp in stamps if stamp), default=None)

    def _advance(self, time: float, wakeable: bool, available: bool) -> Grant:
        session = self._session
        clock = session.clock
        session.request(clock.request_for(self._ticks(time), available), wakeable)
        self._has_asked = True
        if clock.request:
            session.wait_for_grant()
        grant = self._collect()
        self._has_asked = False
        return grant

    def _enable(self, wait: bool, service: str, *arguments: int) -> Grant | None:
        self._session.enable(service, *arguments)
        self._has_asked = True
        return self.wait_for_grant() if wait else None

    def _settle_in(self) -> None:
        """Wait for a grant, and leave the notices for the user."""
        self._session.wait_for_grant()
        self._has_asked = False

    def _is_granted(self) -> bool:
        return self._has_asked and self._session.clock.request is None

    def _collect(self) -> Grant:
        session = self._session
        if session.stopped_at is not None:
            what = "The run has ended" if session.ended_at else "The manager stopped the run"
            raise errors.FederationStopped(f"{what} at time {show(session.stopped_at)}.")
        messages = []
        for delivery, ordered in session.messages:
            messages.append(to_message(delivery, ordered, self._spellings))
        session.messages.clear()
        notices = []
        if session.notices:
            notices = [Notice(*notice) for notice in session.notices]
            session.notices.clear()
        return Grant(to_time(session.clock.now[0]), messages, notices)

    def _ticks(self, time: float) -> int:
        try:
            return to_ticks(time)
        except ValueError as error:
            raise errors.InvalidLogicalTime(f'"{self.name}" gave a time that cannot be: {error}.') from None

    def _stamp(self, time: float | None) -> Stamp | None:
        if time is None:
            return None
        tick = self._ticks(time)
        if tick == FOREVER:
            raise errors.InvalidLogicalTime(f'"{self.name}" sent a message for infinity. Give it a finite time.')
        return self._session.clock.stamp_for(tick)


def _connect(rti: str | LocalRti, key: KeyFile, timeout: float) -> Session:
    return Session(rti.connect() if isinstance(rti, LocalRti) else Courier(RemoteLink(Dial.of(rti, key, timeout))))


@contextmanager
def _visit(rti: str | LocalRti, key: KeyFile) -> Iterator[Session]:
    session = _connect(rti, key, FIRST_ANSWER_SECONDS)
    try:
        yield session
    finally:
        session.close()


def _model(fom: FomSource) -> ObjectModel:
    if isinstance(fom, ObjectModel):
        return fom
    return read_modules(map(Path, [fom] if isinstance(fom, str | os.PathLike) else fom))


def _lookahead_ticks(lookahead: float) -> int:
    try:
        if (ticks := to_ticks(lookahead)) < FOREVER:
            # Rounded down, so that a send for now + lookahead is never a tick too early.
            return ticks - (ticks > float(lookahead) * TICKS_PER_UNIT * (1 + 1e-15) + 1e-3)
    except ValueError:
        pass
    raise errors.InvalidLookahead(f"A lookahead of {lookahead!r} cannot be. Give a finite number, zero or more.")


def _packed(values: Mapping[str, Any] | None, tag: bytes) -> dict[str, bytes]:
    if type(tag) is not bytes:
        raise errors.InvalidValue(f"A tag must be bytes, not {type(tag).__name__}.")
    packed = {}
    try:
        if values is not None:
            for name, value in values.items():
                packed[name] = pack(value)
    except AttributeError:
        raise errors.InvalidValue(
            f"Values must be a dict from the FOM's names to values, not {type(values).__name__}."
        ) from None
    return packed
