"""What each command does: its request becomes a call on the delegate, and the outcome becomes frames.

Of several faults in a frame the first one found is answered, so the order of the steps in a handler is part of
the protocol. That is why some handlers connect, or ask for the membership, before they have read all their data.
"""

from collections.abc import Callable

from adapter.delegate import Delegate, Waiting
from adapter.xml import answers
from adapter.xml.codes import InvalidFrameData, UnknownCommand
from adapter.xml.commands import COMMANDS, TIME, command_named
from adapter.xml.requests import Request
from rdd.model import Declaration
from rti.protocol import errors
from rti.protocol.stamps import FOREVER
from userfiles.errors import suggest

Frames = list[bytes]


def handle(delegate: Delegate, request: Request) -> Waiting[Frames]:
    """Carry out a request, and give its answer. An error is an answer too."""
    command, dialect = command_named(request.command), request.dialect
    try:
        if command is None:
            raise UnknownCommand(f'"{request.command[:60]}" is not a command. {suggest(request.command, COMMANDS)}')
        request.command = command
        request.allow(COMMANDS[command][1])
        if COMMANDS[command][0] == TIME:
            return (yield from _advance(delegate, request))
        if command == "SynchAchieve":
            delegate.member()
            yield from delegate.synchronize(request.one("SynchLabel"))
            return [dialect.answer(command)]
        return [dialect.answer(command, _HANDLERS[command](delegate, request))]
    except errors.RtiError as error:
        delegate.note(error)
        return [dialect.refusal(command or request.command[:60], error)]


# Federation management


def _create(delegate: Delegate, request: Request) -> None:
    name = request.one("FederationName")
    if rdd := delegate.brief.rdd:
        _check_name(delegate, "federation", name, rdd.federation)
    else:
        delegate.connect()
        delegate.create(name, request.all("FomUrl") or [request.one("FomUrl")])


def _join(delegate: Delegate, request: Request) -> str | None:
    start, lookahead = request.optional_ticks("LogicalTime") or 0, request.optional_ticks("Lookahead")
    if start == FOREVER:
        raise errors.InvalidLogicalTime("A federate cannot begin at infinity. Give a finite LogicalTime.")
    if rdd := delegate.brief.rdd:
        _check_name(delegate, "federation", request.optional("FederationName"), rdd.federation)
        _check_name(delegate, "federate", request.optional("FederateName"), rdd.federate)
        delegate.repeat_join(lookahead)
    else:
        federation = request.one("FederationName")
        delegate.connect()
        delegate.join(federation, request.one("FederateName"), start, lookahead or 0)
    now = delegate.member().now
    return None if now == start else answers.time(now, request.dialect)


def _kill(delegate: Delegate, _: Request) -> None:
    if delegate.is_joined or not (delegate.is_stopped or delegate.fault):
        delegate.resign()


def _destroy(delegate: Delegate, request: Request) -> None:
    name = request.one("FederationName")
    if rdd := delegate.brief.rdd:
        _check_name(delegate, "federation", name, rdd.federation)
    delegate.destroy(name)


def _report(delegate: Delegate, request: Request) -> None:
    figures = request.pairs("FigureName", "FigureValue").items()
    delegate.member().figures |= {name: request.dialect.number("FigureValue", text) for name, text in figures}


def _register_point(delegate: Delegate, request: Request) -> None:
    delegate.member().register_point(request.one("SynchLabel"))


def _control(delegate: Delegate, request: Request) -> str | None:
    federation, action = request.optional("FederationName"), request.command.removeprefix("Fed").lower()
    delegate.connect()
    status = delegate.control(federation, action, request.optional_ticks("LogicalTime"))
    return answers.federation_status(status, request.dialect) if action == "status" else None


def _check_name(delegate: Delegate, what: str, given: str | None, briefed: str) -> None:
    if given not in (None, briefed, *delegate.brief.other_names):
        raise errors.InconsistentFDD(f'The frame names the {what} "{given}", and the RDD "{briefed}". Make them agree.')


# Data distribution


def _declare(delegate: Delegate, request: Request) -> None:
    service = request.command[3:].lower()
    if request.command.startswith("Int"):
        names = request.all("IntClassName") or [request.one("IntClassName")]
        declarations = [Declaration(name, is_interaction=True) for name in names]
    else:
        attributes, objects = tuple(request.all("AttribName")), tuple(request.all("ObjName"))
        declarations = [Declaration(request.one("ObjClassName"), attributes, objects)]
    for declaration in declarations:
        delegate.member().objects.declare(service, declaration)


def _update(delegate: Delegate, request: Request) -> None:
    objects = delegate.member().objects
    if not (values := request.pairs("AttribName", "AttribValue")):
        raise InvalidFrameData("TsoCallback has no <AttribName>. Give each attribute with its <AttribValue>.")
    objects.update(request.one("ObjClassName"), request.optional("ObjName"), values, request.ticks("LogicalTime"))


def _interact(delegate: Delegate, request: Request) -> None:
    objects, values = delegate.member().objects, request.pairs("ParamName", "ParamValue")
    objects.send_interaction(request.one("IntClassName"), values, request.ticks("LogicalTime"))


def _buffer_status(delegate: Delegate, request: Request) -> str:
    return answers.buffer_status(delegate.member().halves.books, request.dialect)


# Time management


def _advance(delegate: Delegate, request: Request) -> Waiting[Frames]:
    command, dialect, frames = request.command, request.dialect, []
    if delegate.stopped_at is None:
        delegate.member()
        kind, tick = _kind_of(delegate, command), request.ticks("LogicalTime")
        outcome = yield from delegate.advance(tick, kind.startswith("N"), kind.endswith("A"))
        frames = [dialect.answer(command, answers.callback(each, dialect)) for each in outcome.callbacks]
        if not outcome.is_stop:
            return [*frames, dialect.answer(command, answers.grant(command, outcome.tick, dialect))]
    assert delegate.stopped_at is not None
    return [*frames, dialect.answer("FedStop", answers.grant("FedStop", delegate.stopped_at, dialect))]


def _kind_of(delegate: Delegate, command: str) -> str:
    """TAR, NER, TARA or NERA. The paper has one frame for all, and leaves the choice to the RDD."""
    kind, rdd = command.upper().removesuffix("GRANT"), delegate.brief.rdd
    return rdd.mechanism if rdd and kind == "TAR" else kind


_HANDLERS: dict[str, Callable[[Delegate, Request], str | None]] = {
    "FedCreate": _create,
    "FedJoin": _join,
    "FedKill": _kill,
    "FedDestroy": _destroy,
    "FedReport": _report,
    "SynchRegister": _register_point,
    **dict.fromkeys(("FedStatus", "FedStart", "FedPause", "FedResume", "FedStop"), _control),
    **dict.fromkeys(("ObjPublish", "ObjSubscribe", "IntPublish", "IntSubscribe"), _declare),
    "TsoCallback": _update,
    "IntCallback": _interact,
    "BufferStatus": _buffer_status,
}
