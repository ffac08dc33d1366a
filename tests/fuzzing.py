"""Fuzzes the parsers that we wrote, with atheris: python -m tests.fuzzing TARGET SECONDS

Each target takes bytes, and may raise only our own errors. `test_fuzzing.py` runs the seeds, and what was found.
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import msgpack

from adapter.xml.dialect import Dialect
from adapter.xml.framer import Framer
from adapter.xml.requests import Request, parse, parse_any
from fom import read_fom
from rdd.reading import read_rdd
from rti.core import Core
from rti.protocol import values, wire
from rti.protocol.errors import RtiError
from rti.protocol.stamps import FOREVER, LAST_ROUND, LAST_TICK
from rti.protocol.terms import END
from tests.helpers import ROOT, SHOP, SHOP_FED
from userfiles.errors import InputError, InputWarning


def frames(data):
    """Also: where the stream is cut changes nothing, and the short cut for plain frames agrees with the parser."""
    dialect, cut, stream = Dialect(("utf-8", "cp932")[len(data) % 2]), 1 + sum(data[:1]), data[1:]
    framer = Framer()
    pieces = [each for start in range(0, len(stream), cut) for each in framer.feed(stream[start : start + cut])]
    found = Framer().feed(stream)
    assert list(map(_essence, found)) == list(map(_essence, pieces))
    for frame in found:
        request = parse(frame, dialect) if isinstance(frame, bytes) else frame
        if isinstance(frame, bytes):
            assert _essence(request) == _essence(parse_any(frame, dialect))
        if not isinstance(request, Request):
            dialect.refusal(*request)
            continue
        for tag, value in request.fields:
            dialect.answer(request.command, dialect.value_element(tag, value))
        with contextlib.suppress(RtiError):
            request.pairs("AttribName", "AttribValue")
            request.optional_ticks("LogicalTime")
            request.optional_ticks("Lookahead")


def _essence(found):
    if isinstance(found, Request):
        return found.command, found.fields
    return found if isinstance(found, bytes) else type(found.error)


@contextlib.contextmanager
def _as_file(data):
    with tempfile.NamedTemporaryFile() as file, warnings.catch_warnings(action="ignore", category=InputWarning):
        file.write(data)
        file.flush()
        with contextlib.suppress(InputError):
            yield Path(file.name)


def fed(data):
    with _as_file(data) as path:
        read_fom(path).entries()


def rdd(data):
    with _as_file(data) as path:
        read_rdd(path, fom_folder=ROOT / "rdd" / "motor-factory")


def messages(data):
    """Frames from three connections, as the server takes them. What the core answers must be fit for the wire."""
    core = Core()
    for index, frame in enumerate(data.split(_GAP)):
        with contextlib.suppress(RtiError):
            values.unpack(frame)
        try:
            number, _, items = wire.decode(frame)
            for command in items:
                wire.check_command(command)
        except RtiError:
            continue
        outputs = [core.handle(number % 3, items, index), core.keep_pace(index)]
        outputs += [core.drop(number % 3, "it hung up.")] if number == 9 else []
        for answers in (answers for output in outputs for answers in output.values()):
            wire.encode(1, 1, answers)


def commands(data):
    """Well-formed commands in any order, which changing the bytes of frames seldom comes upon."""
    choices, frames = iter(data), []
    for number, name in zip(choices, choices, strict=False):
        name, options = _ARGUMENTS[name % len(_ARGUMENTS)]
        command = (name, *(each[next(choices, 0) % len(each)] for each in options))
        frames.append(wire.encode(number % 10, 0, [("call", *command) if number & 128 else command]))
    start = [[_conversation(None)], [_conversation(("a", "b"))], [_conversation(("a", "b", "c"))], []][len(data) % 4]
    messages(_GAP.join([*start, *frames]))


_GAP = b"\xc1\xc1"
_FOM = tuple(map(tuple, SHOP.entries()))
_VALUES = [
    *(None, True, False, 0, 1, 7, LAST_TICK, b"", b"\x91\x00"),
    *("f", "a", "b", "c", "a#1", "p", "Order", "Rush", "Lathe", "Machine"),
    *(
        "Note",
        "join",
        "resign",
        *wire.ACTIONS,
        (),
        ("a", "b"),
        ("rpm",),
        ("p",),
        ("host", 1),
        ((END, "x"),),
        ((END, "9"),),
    ),
    *((0, 0), (5, 0), (5, 1), (7, 0), (7, LAST_ROUND), (FOREVER, LAST_ROUND), {}, {"qty": b"1"}, {"rpm": b"1"}),
    *(_FOM, _FOM[1:], (("object", (), None, ()),), (("interaction", ("Order",), None, (("a", True), ("a", False))),)),
]
_ARGUMENTS = [(name, [list(filter(check, _VALUES)) for check in checks]) for name, checks in wire.COMMANDS.items()]


def _conversation(roster, *more):
    one, steps = msgpack.packb(1), []
    for number, name in enumerate("ab"):
        steps += [
            (number, "call", "join", "f", name, None if number else _FOM, roster, (), ("host", 1)),
            (number, "enable_regulation", number),
            (number, "enable_constraint"),
            *(
                (number, "call", how, what, None, None)
                for how in ("publish", "subscribe")
                for what in ("Order", "Lathe")
            ),
            (number, "call", "register", "Lathe", None),
            (number, "send", "Order", {"qty": one}, (5, 0), b""),
            (number, "update", f"{name}#1", {"rpm": one}, (6, 0), b""),
        ]
    steps += [(number, "advance", (0, 0), (7, 0), True, 9) for number in (0, 1)]
    return _GAP.join(wire.encode(number, 0, [command]) for number, *command in (*steps, *more))


_ENDINGS = [
    [(0, "moved", (5, 0)), (1, "call", "set_lookahead", 3), (1, "read", 1), (0, "why"), (9, "call", "status")],
    [(2, "call", "control", "f", action, 8) for action in ("pause", "step", "pace", "resume", "inspect", "stop")],
    [(0, "call", "register_point", "p", None), (0, "call", "achieve_point", "p"), (1, "skip_points"), (1, "hold")],
    [(0, "delete", "a#1", (9, 0)), (1, "forget", "a#1"), (1, "request_values", "a#1", None), (1, "unpublish", "Order")],
    [(0, "disable_regulation"), (1, "disable_constraint"), (0, "set_asynchronous", True), (1, "call", "query_time")],
    [(0, "call", "resign", True, b""), (1, "fail", "why", b""), (2, "call", "control", None, "collect", None)],
    [(0, "post_board", "f", "a", b"\x80"), (2, "order", "f", "a", "resign"), (2, "destroy", "f"), (0, "describe")],
]
_FRAME = b"\5<CtrlCommand>TsoCallback</CtrlCommand><CommandData>%s<LogicalTime>1.5</LogicalTime></CommandData>\0"
SEEDS = {
    frames: [
        _FRAME % b"<AttribName>a</AttribName><AttribValue>b</AttribValue>" * 2,
        _FRAME % b'<AttribValue encoding="base64">AAE=</AttribValue><!-- c --><a><![CDATA[<]]>&amp;</a>',
        b'\1\xef\xbb\xbf<?xml version="1.0"?><!DOCTYPE a><CtrlCommand>FedKill</CtrlCommand><CommandData/>',
    ],
    fed: [
        SHOP_FED.encode(),
        b";; encoding: cp1250\n(FED (spaces (space \xe9 (dimension x))))",
        "(FED)".encode("utf-16"),
    ],
    commands: [bytes(range(start, 256, 7)) for start in range(7)],
    rdd: [path.read_bytes() for path in sorted((ROOT / "rdd").glob("*/*.rdd.xml"))],
    messages: [_conversation(roster, *ending) for roster in (None, ("a", "b")) for ending in _ENDINGS],
}

if __name__ == "__main__":
    import atheris

    target = next(each for each in SEEDS if each.__name__ == sys.argv[1])
    ours = ("adapter", "fom", "rdd", "rti", "userfiles")
    for module in [module for name, module in sys.modules.items() if name.partition(".")[0] in ours]:
        for owner in (module, *(each for each in vars(module).values() if isinstance(each, type))):
            for function in vars(owner).values():
                if hasattr(function, "__code__") and function.__module__ == module.__name__:
                    atheris.instrument_func(function)
    with tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(SEEDS[target]):
            Path(folder, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], folder, f"-max_total_time={sys.argv[2]}", "-timeout=5", *sys.argv[3:]], target)
        atheris.Fuzz()
