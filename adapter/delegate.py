"""The federate that the adapter plays for one simulator: what each frame does."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from adapter.codes import CouldNotOpenFDD, InvalidFrameData, UnknownCommand
from adapter.frames import Dialect, element
from adapter.membership import Membership, Waiting
from adapter.requests import Request
from federates.buffers.books import BufferTerms, default_type
from fom import ObjectModel, read_modules
from rdd import fom_urls
from rdd.model import Buffer, Declaration, Rdd
from rti.client.session import Session
from rti.protocol import errors
from rti.protocol.stamps import FOREVER, to_ticks
from rti.protocol.terms import TIME_UNIT
from rti.protocol.wire import Terms
from userfiles.errors import InputError, suggest

FEDERATION, DATA, TIME = "federation", "data", "time"
"""The paper's three groups of services."""

_NAMES = ("ObjClassName", "AttribName", "ObjName")
COMMANDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "FedCreate": (FEDERATION, ("FederationName", "FomUrl")),
    "FedJoin": (FEDERATION, ("FederationName", "FederateName", "LogicalTime", "Lookahead", "FramesReceived")),
    "FedKill": (FEDERATION, ()),
    "FedDestroy": (FEDERATION, ("FederationName",)),
    "FedReport": (FEDERATION, ("FigureName", "FigureValue")),
    "SynchRegister": (FEDERATION, ("SynchLabel",)),
    "SynchAchieve": (FEDERATION, ("SynchLabel",)),
    **dict.fromkeys(("FedStatus", "FedStart", "FedResume", "FedStop"), (FEDERATION, ("FederationName",))),
    "FedPause": (FEDERATION, ("FederationName", "LogicalTime")),
    "ObjPublish": (DATA, _NAMES),
    "ObjSubscribe": (DATA, _NAMES),
    "TsoCallback": (DATA, (*_NAMES, "AttribValue", "LogicalTime")),
    "IntPublish": (DATA, ("IntClassName",)),
    "IntSubscribe": (DATA, ("IntClassName",)),
    "IntCallback": (DATA, ("IntClassName", "ParamName", "ParamValue", "LogicalTime")),
    "BufferStatus": (DATA, ()),
    **dict.fromkeys(("TarGrant", "NerGrant", "TaraGrant", "NeraGrant"), (TIME, ("LogicalTime",))),
}
"""Each command's group, and the elements that its data may have."""
_BY_LOWER_NAME = {name.lower(): name for name in COMMANDS}

Frames = list[bytes]


def command_named(written: str) -> str | None:
    return _BY_LOWER_NAME.get(written.lower())


@dataclass
class Brief:
    """What the adapter was started with."""

    dialect: Dialect = field(default_factory=Dialect)
    rdd: Rdd | None = None
    fom_folder: Path | None = None
    terms: Terms = ()
    """A scenario's, if the adapter runs as part of one."""
    other_names: tuple[str, ...] = ()
    """Names from the RDD that the scenario has replaced. The simulator may still use them."""


class Delegate:
    def __init__(self, connect: Callable[[], Session], brief: Brief) -> None:
        self._connect = connect
        self._session: Session | None = None
        self._brief = brief
        self._dialect = brief.dialect
        self.membership: Membership | None = None
        self._leaving: Waiting[None] | None = None
        self._stopped_at: int | None = None
        self.report: dict[str, Any] | None = None
        self.fault: errors.RtiError | None = None
        """Why the federate is no longer joined, if it did not resign."""

    @property
    def name(self) -> str:
        joined = self._session.clock.name if self._session else ""
        return joined or (self._brief.rdd.federate if self._brief.rdd else "")

    @property
    def is_joined(self) -> bool:
        """As the simulator sees it."""
        return self.membership is not None and self._leaving is None

    @property
    def is_stopped(self) -> bool:
        """Whether the simulator has been sent FedStop."""
        return self._stopped_at is not None

    @property
    def is_connected(self) -> bool:
        return self._session is not None

    @property
    def session(self) -> Session:
        self._session = self._session or self._connect()
        return self._session

    def handle(self, request: Request) -> Waiting[Frames]:
        """Carry out a request, and give its answer. An error is an answer too."""
        command = command_named(request.command)
        try:
            if command is None:
                raise UnknownCommand(f'"{request.command[:60]}" is not a command. {suggest(request.command, COMMANDS)}')
            request.command = command
            request.allow(COMMANDS[command][1])
            if COMMANDS[command][0] == TIME:
                return (yield from self._while_joined(self._advance(request)))
            if command == "SynchAchieve":
                yield from self._while_joined(self._member().synchronize(request.one("SynchLabel")))
                return [self._dialect.answer(command)]
            return [self._dialect.answer(command, _HANDLERS[command](self, request))]
        except errors.RtiError as error:
            self._note(error)
            return [self._dialect.refusal(command or request.command[:60], error)]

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
            self._note(error, is_fatal=True)

    def join_as_briefed(self) -> None:
        rdd = self._brief.rdd
        assert rdd
        unit: Terms = ((TIME_UNIT, rdd.time_unit),) if rdd.time_unit else ()
        terms = (*unit, *(_terms_of(buffer).as_term() for buffer in rdd.buffers), *self._brief.terms)
        self.session.join(rdd.federation, rdd.federate, rdd.fom, rdd.members or None, terms)
        with self._leaving_on_error():
            if rdd.has_manager:
                self.session.call("hold")
            member = self._begin(rdd.federation, to_ticks(rdd.logical_time), to_ticks(rdd.lookahead), rdd.synch_label)
            for service, declarations in (("publish", rdd.publish), ("subscribe", rdd.subscribe)):
                for declaration in declarations:
                    member.objects.declare(service, declaration)

    def resign(self) -> None:
        self._leaving = self._member().leave()
        self.tend()

    def lose(self, reason: str) -> None:
        if self.is_joined:
            self._note(errors.FederateNotExecutionMember(f'"{self.name}" was lost: {reason} Join again.'), reason, True)

    def close(self) -> None:
        if self._session:
            self._session.close()

    # Federation management

    def _create(self, request: Request) -> None:
        name, urls = request.one("FederationName"), request.all("FomUrl")
        if self._brief.rdd:
            self._check_name("federation", name, self._brief.rdd.federation)
        else:
            self.session.create(name, self._fom(urls or [request.one("FomUrl")]), None, ())

    def _join(self, request: Request) -> str | None:
        start, lookahead = request.optional_ticks("LogicalTime"), request.optional_ticks("Lookahead")
        if start == FOREVER:
            raise errors.InvalidLogicalTime("A federate cannot begin at infinity. Give a finite LogicalTime.")
        if rdd := self._brief.rdd:
            self._check_name("federation", request.optional("FederationName"), rdd.federation)
            self._check_name("federate", request.optional("FederateName"), rdd.federate)
            if not self.is_joined:
                self.join_as_briefed()
            # A simulator that repeats the file's lookahead must not undo a scenario's lower one.
            if lookahead is not None and lookahead != self.session.clock.lookahead and not self._brief.terms:
                self.session.change_clock("set_lookahead", lookahead)
        else:
            federation = request.one("FederationName")
            self.session.join(federation, request.one("FederateName"), None, None, ())
            with self._leaving_on_error():
                self._begin(federation, start or 0, lookahead or 0, None)
        now = self._member().now
        return None if now == (start or 0) else element("LogicalTime", self._dialect.time_text(now))

    def _kill(self, _: Request) -> None:
        if self.is_joined or not (self.is_stopped or self.fault):
            self.resign()

    def _destroy(self, request: Request) -> None:
        name, rdd = request.one("FederationName"), self._brief.rdd
        if rdd:
            self._check_name("federation", name, rdd.federation)
        # A scenario's federation is its launcher's, and one made from an RDD ends with its last member.
        if not self._brief.terms:
            with contextlib.suppress(*([errors.FederationExecutionDoesNotExist] if rdd else [])):
                self.session.call("destroy", name)

    def _report(self, request: Request) -> None:
        figures = request.pairs("FigureName", "FigureValue").items()
        self._member().figures |= {name: self._dialect.number("FigureValue", text) for name, text in figures}

    def _register_point(self, request: Request) -> None:
        self._member().session.call("register_point", request.one("SynchLabel"), None)

    def _control(self, request: Request) -> str | None:
        own = self.membership.federation if self.membership else self._brief.rdd and self._brief.rdd.federation
        named = request.optional("FederationName")
        federation = own if named is None or named in self._brief.other_names else named
        action = request.command.removeprefix("Fed").lower()
        status = self.session.call("control", federation, action, request.optional_ticks("LogicalTime"))
        if action != "status":
            return None
        rows = (
            element("FederateName", row["name"])
            + element("LogicalTime", self._dialect.time_text(FOREVER if row["time"] is None else to_ticks(row["time"])))
            + "".join(element("WaitingFor", name) for name in row["waiting_for"])
            for row in status["federates"]
        )
        return element("State", status["state"]) + "".join(f"<Federate>{row}</Federate>" for row in rows)

    # Data distribution

    def _declare(self, request: Request) -> None:
        service = request.command[3:].lower()
        if request.command.startswith("Int"):
            names = request.all("IntClassName") or [request.one("IntClassName")]
            declarations = [Declaration(name, is_interaction=True) for name in names]
        else:
            attributes, objects = tuple(request.all("AttribName")), tuple(request.all("ObjName"))
            declarations = [Declaration(request.one("ObjClassName"), attributes, objects)]
        for declaration in declarations:
            self._member().objects.declare(service, declaration)

    def _update(self, request: Request) -> None:
        objects = self._member().objects
        if not (values := request.pairs("AttribName", "AttribValue")):
            raise InvalidFrameData("TsoCallback has no <AttribName>. Give each attribute with its <AttribValue>.")
        objects.update(request.one("ObjClassName"), request.optional("ObjName"), values, request.ticks("LogicalTime"))

    def _interact(self, request: Request) -> None:
        objects, values = self._member().objects, request.pairs("ParamName", "ParamValue")
        objects.send_interaction(request.one("IntClassName"), values, request.ticks("LogicalTime"))

    def _buffer_status(self, _: Request) -> str:
        rows = (
            element("ObjName", ledger.name)
            + element("Half", "Former" if ledger.books.is_former else "Latter")
            + element("Capacity", ledger.terms.capacity or "INF")
            + element("Delay", self._dialect.time_text(ledger.books.delay))
            + "".join(element("ItemType", kind) for kind in ledger.terms.types)
            + element("Level", ledger.books.held)
            for ledger in self._member().halves.ledgers.values()
        )
        return "".join(f"<Buffer>{row}</Buffer>" for row in rows)

    # Time management

    def kind_of(self, command: str) -> str:
        """TAR, NER, TARA or NERA. The paper has one frame for all, and leaves the choice to the RDD."""
        kind = command.upper().removesuffix("GRANT")
        return self._brief.rdd.mechanism if self._brief.rdd and kind == "TAR" else kind

    def _advance(self, request: Request) -> Waiting[Frames]:
        command, dialect, frames = request.command, self._dialect, []
        if self._stopped_at is None:
            member, kind, tick = self._member(), self.kind_of(command), request.ticks("LogicalTime")
            if member.is_advancing:
                raise errors.InTimeAdvancingState("Another connection has a request open. Let one simulator advance.")
            member.is_advancing = True
            try:
                outcome = yield from member.advance(tick, kind.startswith("N"), kind.endswith("A"))
            finally:
                member.is_advancing = False
            frames = [dialect.answer(command, callback) for callback in outcome.callbacks]
            if not outcome.is_stop:
                time = element("LogicalTime", dialect.time_text(outcome.tick))
                return [*frames, dialect.answer(command, f"<{command}>{time}</{command}>")]
            self._stopped_at = outcome.tick
        time = element("LogicalTime", dialect.time_text(self._stopped_at))
        return [*frames, dialect.answer("FedStop", f"<FedStop>{time}</FedStop>")]

    # Helpers

    def _member(self) -> Membership:
        if self.membership is None or self._leaving:
            if self.is_stopped and not self.fault:
                raise errors.FederationStopped("The run is over, and this federate has left it.")
            raise self.fault or errors.FederateNotExecutionMember("This simulator is not joined. Send FedJoin first.")
        return self.membership

    def _while_joined(self, steps: Waiting[Frames] | Waiting[None]) -> Waiting[Frames]:
        """Wait as `steps` does, unless the federate is resigned or fails meanwhile."""
        member = self.membership
        while True:
            try:
                next(steps)
            except StopIteration as finished:
                return finished.value or []
            yield
            if self._member() is not member:
                raise errors.FederateNotExecutionMember("The federate was resigned while it waited. Ask again.")

    def _begin(self, federation: str, start: int, lookahead: int, label: str | None) -> Membership:
        self.membership = Membership(self.session, federation, start, lookahead, label, self._dialect)
        self._stopped_at = self.fault = None
        return self.membership

    @contextlib.contextmanager
    def _leaving_on_error(self) -> Iterator[None]:
        try:
            yield
        except errors.RtiError as error:
            self.session.fail(str(error))
            self.membership = None
            raise

    def _note(self, error: errors.RtiError, reason: str | None = None, is_fatal: bool = False) -> None:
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

    def _check_name(self, what: str, given: str | None, briefed: str) -> None:
        if given not in (None, briefed, *self._brief.other_names):
            raise errors.InconsistentFDD(
                f'The frame names the {what} "{given}", and the RDD "{briefed}". Make them agree.'
            )

    def _fom(self, urls: list[str]) -> ObjectModel:
        folder, paths = self._brief.fom_folder, []
        for url in urls:
            path = fom_urls.find_in(folder, url) if folder else None
            if path is None or path.suffix.lower() not in (".fed", ".xml"):
                raise CouldNotOpenFDD(
                    f'The adapter has no FOM file "{fom_urls.file_name(url)[:200]}". '
                    "Start it with --fom-dir, and put the .fed or .xml file in that folder."
                )
            paths.append(path)
        try:
            return read_modules(paths)
        except InputError as error:
            raise CouldNotOpenFDD(str(error)) from None


def _terms_of(buffer: Buffer) -> BufferTerms:
    initial = {kind or default_type(buffer.types): count for kind, count in buffer.initial.items()}
    return BufferTerms(buffer.name, buffer.storer, buffer.shipper, buffer.capacity, buffer.delay, buffer.types, initial)


_HANDLERS: dict[str, Callable[[Delegate, Request], str | None]] = {
    "FedCreate": Delegate._create,
    "FedJoin": Delegate._join,
    "FedKill": Delegate._kill,
    "FedDestroy": Delegate._destroy,
    "FedReport": Delegate._report,
    "SynchRegister": Delegate._register_point,
    **dict.fromkeys(("FedStatus", "FedStart", "FedPause", "FedResume", "FedStop"), Delegate._control),
    **dict.fromkeys(("ObjPublish", "ObjSubscribe", "IntPublish", "IntSubscribe"), Delegate._declare),
    "TsoCallback": Delegate._update,
    "IntCallback": Delegate._interact,
    "BufferStatus": Delegate._buffer_status,
}
