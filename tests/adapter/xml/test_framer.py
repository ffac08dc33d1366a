import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapter.xml.dialect import Dialect
from adapter.xml.framer import MAX_FRAME_BYTES, Framer
from adapter.xml.requests import Request, parse, parse_any
from tests.simulators import frame

KILL = b"<CtrlCommand>FedKill</CtrlCommand><CommandData/>"
KILLED = ("FedKill", [])


def read(*chunks):
    framer = Framer()
    found = [each for chunk in chunks for each in framer.feed(chunk)]
    parsed = [parse(each, Dialect()) if isinstance(each, bytes) else each for each in found]
    return [(each.command, each.fields if isinstance(each, Request) else type(each.error).__name__) for each in parsed]


def tar(data):
    return b"<CtrlCommand>TarGrant</CtrlCommand><CommandData>" + data


CASES = [
    (
        b"<CtrlCommand>TarGrant</CTRLCommand> <CommandData> <LOGICALTIME> 5 </LogicalTime>\r\n<CommandData>",
        [("logicaltime", "5")],
    ),
    (b'\xef\xbb\xbf\0 <?xml version="1.0"?>\r\n<!-- <CtrlCommand> -->' + tar(b"</commanddata >"), []),
    (tar(b"<AttribValue> a\r\n&lt;&#x30E2;</AttribValue></CommandData>"), [("attribvalue", " a\r\n<モ")]),
    (
        tar(b"<AttribValue><![CDATA[</CommandData>&\r]]></AttribValue></CommandData>"),
        [("attribvalue", "</CommandData>&\r")],
    ),
    (
        tar(b"<ObjClassName>A<AttributeName>b</AttributeName></ObjClassName></CommandData>"),
        [("objclassname", "A"), ("attribname", "b")],
    ),
    (tar(b"<LogicalTime>5</CommandData>"), "MalformedFrame"),
    (tar(b"<LogicalTime>5</LogicalTime>"), "MalformedFrame"),
    (tar(b"<LogicalTime>5\0"), "MalformedFrame"),
    (tar(b"<AttribValue>1 < 2</AttribValue></CommandData>"), "MalformedFrame"),
    (tar(b"<AttribValue>a & b</AttribValue></CommandData>"), "MalformedFrame"),
    (tar(b"<AttribValue>\xff</AttribValue></CommandData>"), "MalformedFrame"),
    (b'<!DOCTYPE x [<!ENTITY e "boom">]>' + tar(b"<AttribValue>&e;</AttribValue></CommandData>"), "MalformedFrame"),
    (tar(b"<AttribValue>a<b>c</b></AttribValue></CommandData>"), "InvalidFrameData"),
    (tar(b"<AttribValue>what<?</AttribValue></CommandData>"), "MalformedFrame"),
    (tar(b"<AttribValue><!--</AttribValue></CommandData>"), "MalformedFrame"),
    (tar(b"5</CommandData>"), "InvalidFrameData"),
    (tar(b"<a>" * 40 + b"</a>" * 40 + b"</CommandData>"), "FrameTooLarge"),
]


@pytest.mark.parametrize(("data", "outcome"), CASES)
def test_a_frame_gives_one_outcome_wherever_it_is_cut_and_the_next_is_read(data, outcome):
    stream, expected = data + KILL, [("TarGrant", outcome), KILLED]
    assert read(stream) == read(*(stream[i : i + 1] for i in range(len(stream)))) == expected
    for cut in range(len(stream)):
        assert read(stream[:cut], stream[cut:]) == expected


@pytest.mark.parametrize(
    "junk", [b"hello\nworld", b"<FedJoin><a/></FedJoin>", b"<CommandData></CommandData>", b"<<<", b"\xef\xbbx"]
)
def test_junk_between_frames_gets_one_refusal_at_once(junk):
    assert read(junk) == [("", "MalformedFrame")]
    assert read(KILL, junk, KILL) == [KILLED, ("", "MalformedFrame"), KILLED]


@pytest.mark.parametrize("opening", [b"<AttribValue>", b"<AttribValue><![CDATA[", b"<!--"])
def test_a_frame_over_the_limit_is_refused_before_its_end_and_not_kept(opening):
    framer = Framer()
    found = [each for chunk in [tar(opening), *[b"x" * 65536] * 17] for each in framer.feed(chunk)]
    assert [type(each.error).__name__ for each in found] == ["FrameTooLarge"]
    assert [each for _ in range(100) for each in framer.feed(b"x" * 65536)] == []
    assert len(framer._data) < 100
    assert len(framer.feed(b"</AttribValue></CommandData>" + KILL)) == 1


def test_a_frame_of_exactly_the_limit_is_read():
    value = "x" * (MAX_FRAME_BYTES - len(frame("X", AttribValue="")))
    assert read(frame("X", AttribValue=value).encode()) == [("X", [("attribvalue", value)])]
    assert read(frame("X", AttribValue=value + "x").encode(), KILL) == [("X", "FrameTooLarge"), KILLED]


PIECES = [
    b"<CtrlCommand>",
    b"</CtrlCommand>",
    b"<CommandData>",
    b"</CommandData>",
    b"<CommandData/>",
    KILL,
    b"<a>",
    b"</a>",
]
PIECES += [
    b"<",
    b">",
    b"x",
    b" ",
    b"\0",
    b"<!--",
    b"-->",
    b"<![CDATA[",
    b"]]>",
    b"<?",
    b"?>",
    b"\xef\xbb\xbf",
    b"<!DOCTYPE",
    b"&",
]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=25))
def test_any_stream_reads_the_same_whole_and_byte_by_byte(pieces):
    stream = b"".join(pieces)
    assert read(stream) == read(*(stream[i : i + 1] for i in range(len(stream))))


@settings(max_examples=500)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["a", "AttributeValue", "ParamValue", "ObjClassName", "CommandData", "CtrlCommand"]),
            st.text(" a1>]&;\r\n\t\\é\x7f", max_size=4),
        ),
        max_size=3,
    )
)
def test_the_short_cuts_for_plain_frames_change_nothing(fields):
    data = "".join(f"<{tag}>{text}</{tag.upper()}>" for tag, text in fields)
    stream = f"<CtrlCommand>X</CtrlCommand><CommandData>{data}</CommandData>".encode()
    assert read(stream) == read(*(stream[i : i + 1] for i in range(len(stream))))
    for whole in Framer().feed(stream):
        if isinstance(whole, bytes):
            quick, full = parse(whole, Dialect()), parse_any(whole, Dialect())
            assert (quick.command, getattr(quick, "fields", None)) == (full.command, getattr(full, "fields", None))
