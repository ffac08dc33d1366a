"""The federate that the adapter plays for one simulator, through all its stays in a federation."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from adapter.delegate.brief import Brief
from adapter.delegate.idiom import Idiom
from adapter.delegate.membership import Membership, Outcome, Waiting
from rti.client.session import Session
from rti.protocol import errors
from rti.protocol.stamps import to_ticks

T = TypeVar("T")


class Delegate:
    """Times are in ticks. What cannot be done raises an RtiError, which a door hands to `note` before it answers."""

    def __init__(self, connect: Callable[[], Session], brief: Brief, idiom: Idiom) -> None:
        self.brief = brief
        self._connect = connect
        self._session: Session | None = None
        self._idiom = idiom
        self.membership: Membership | None = None
        self._leaving: Waiting[None] | None = None
        self.stopped_at: int | None = None
        """The time of the stop that an advance has ended in."""
        self.report: dict[str, Any] | None = None
        self.fault: errors.RtiError | None = None
        """Why the federate is no longer joined, if it did not resign."""

    @property
    def name(self) -> str:
        joined = self._session.clock.name if self._session else ""
        return joined or (self.brief.rdd.federate if self.brief.rdd else "")

    @property
    def is_joined(self) -> bool:
        """As the simulator sees it."""
        return self.membership is not None and self._leaving is None

    @property
    def is_stopped(self) -> bool:
        """Whether the simulator has been told that the run is over."""
        return self.stopped_at is not None

    @property
    def is_connected(self) -> bool:
        return self._session is not None

    def connect(self) -> Session:
        """The session with the RTI, which is opened when it is first needed."""
        self._session = self._session or self._connect()
        return self._session

    def member(self) -> Membership:
        """The present stay. If there is none, the error says why."""
        if self.membership is None or self._leaving:
            if self.is_stopped and not self.fault:
                raise errors.FederationStopped("The run is over, and this federate has left it.")
            raise self.fault or errors.FederateNotExecutionMember(
                f"This simulator is not joined. Send {self._idiom.join} first."
            )
        return self.membership

    def tend(self) -> None:
        """Take in what the RTI has sent."""
        try:
            if self.membership:
                self.membership.tend()
            elif self._session:
                self._session.pump(0)
            if self.membership and self._leaving and next(self._leaving, True):
                self.report = self.membership.report
                self.membership = self._leaving = None
        except errors.RtiError as error:
            self.note(error, is_fatal=True)

    def note(self, error: errors.RtiError, reason: str | None = None, is_fatal: bool = False) -> None:
        """After some errors the federate cannot go on."""
        is_cut_off = isinstance(error, errors.ConnectionFailed | errors.ProtocolError)
        if self._session and (is_fatal or is_cut_off or isinstance(error, errors.FederationFailed)):
            if is_cut_off:
                self.close()
                self._session = None
            else:
                self._session.fail(reason or str(error))
            self.fault = error if self.membership else self.fault
            self.membership = self._leaving = None

    def close(self) -> None:
        if self._session:
            self._session.close()

    # Federation management

    def create(self, federation: str, fom_urls: list[str]) -> None:
        self.connect().create(federation, self.brief.fom_at(fom_urls), None, ())

    def join(self, federation: str, name: str, start: int, lookahead: int) -> None:
        self.connect().join(federation, name, None, None, ())
        with self._leaving_on_error():
            self._begin(federation, start, lookahead, None)

    def join_as_briefed(self) -> None:
        rdd = self.brief.rdd
        assert rdd
        self.connect().join(rdd.federation, rdd.federate, rdd.fom, rdd.members or None, self.brief.joining_terms())
        with self._leaving_on_error():
            if rdd.has_manager:
                self.connect().call("hold")
            member = self._begin(rdd.federation, to_ticks(rdd.logical_time), to_ticks(rdd.lookahead), rdd.synch_label)
            for service, declarations in (("publish", rdd.publish), ("subscribe", rdd.subscribe)):
                for declaration in declarations:
                    member.objects.declare(service, declaration)

    def repeat_join(self, lookahead: int | None) -> None:
        """The simulator joins as the RDD says, which may have been done for it already."""
        if not self.is_joined:
            self.join_as_briefed()
        session = self.connect()
        # A simulator that repeats the file's lookahead must not undo a scenario's lower one.
        if lookahead is not None and lookahead != session.clock.lookahead and not self.brief.terms:
            session.change_clock("set_lookahead", lookahead)

    def resign(self) -> None:
        self._leaving = self.member().leave()
        self.tend()

    def lose(self, reason: str) -> None:
        if self.is_joined:
            self.note(errors.FederateNotExecutionMember(f'"{self.name}" was lost: {reason} Join again.'), reason, True)

    def destroy(self, federation: str) -> None:
        # A scenario's federation is its launcher's, and one made from an RDD ends with its last member.
        if not self.brief.terms:
            with contextlib.suppress(*([errors.FederationExecutionDoesNotExist] if self.brief.rdd else [])):
                self.connect().call("destroy", federation)

    def control(self, federation: str | None, action: str, tick: int | None) -> Any:
        """Steer a federation as a manager does, or ask for its status. With no name, it is this federate's."""
        if federation is None or federation in self.brief.other_names:
            rdd = self.brief.rdd
            federation = self.membership.federation if self.membership else rdd.federation if rdd else None
        return self.connect().call("control", federation, action, tick)

    def synchronize(self, label: str) -> Waiting[None]:
        return self._while_joined(self.member().synchronize(label))

    # Time management

    def advance(self, tick: int, next_event: bool, available: bool) -> Waiting[Outcome]:
        member = self.member()
        if member.is_advancing:
            raise errors.InTimeAdvancingState("Another connection has a request open. Let one simulator advance.")
        member.is_advancing = True
        try:
            outcome = yield from self._while_joined(member.advance(tick, next_event, available))
        finally:
            member.is_advancing = False
        if outcome.is_stop:
            self.stopped_at = outcome.tick
        return outcome

    # Helpers

    def _while_joined(self, steps: Waiting[T]) -> Waiting[T]:
        """Wait as `steps` does, unless the federate is resigned or fails meanwhile."""
        member = self.membership
        while True:
            try:
                next(steps)
            except StopIteration as finished:
                result: T = finished.value
                return result
            yield
            if self.member() is not member:
                raise errors.FederateNotExecutionMember("The federate was resigned while it waited. Ask again.")

    def _begin(self, federation: str, start: int, lookahead: int, label: str | None) -> Membership:
        self.membership = Membership(self.connect(), federation, start, lookahead, label, self._idiom)
        self.stopped_at = self.fault = None
        return self.membership

    @contextlib.contextmanager
    def _leaving_on_error(self) -> Iterator[None]:
        try:
            yield
        except errors.RtiError as error:
            self.connect().fail(str(error))
            self.membership = None
            raise
