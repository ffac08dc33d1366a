import msgpack
from hypothesis import given, settings
from hypothesis import strategies as st

from rti.core import Core
from rti.protocol import wire
from tests.helpers import SHOP

_ARGUMENTS = [
    None,
    True,
    False,
    0,
    3,
    "f",
    "a",
    "b",
    "Order",
    "Lathe",
    "a#1",
    *wire.ACTIONS,
    "join",
    b"",
    b"\x91\x00",
    {},
    {"qty": b"1"},
]
_ARGUMENTS += [(), ("a",), ("a", "b"), (0, 0), (1, 0), (5, 2**40), (2**62, 0), ("host", 1)]
_COMMANDS = st.one_of(
    st.tuples(st.just(name), *(st.sampled_from([each for each in _ARGUMENTS if check(each)]) for check in checks))
    for name, checks in wire.COMMANDS.items()
)


@settings(max_examples=400)
@given(st.booleans(), st.lists(st.tuples(st.sampled_from("abm"), _COMMANDS), min_size=10, max_size=60))
def test_no_order_of_well_formed_commands_breaks_the_core(closed, commands):
    core = Core()
    for name in "ab":
        join = ("join", "f", name, tuple(map(tuple, SHOP.entries())), ("a", "b") if closed else None, (), ("host", 1))
        declare = [(service, cls, None, None) for service in ("publish", "subscribe") for cls in ("Order", "Lathe")]
        core.handle(name, [join, *declare, ("register", "Lathe", None), ("enable_regulation", 0)])
        core.handle(name, [("enable_constraint",)])
    for connection, each in commands:
        output = core.handle(connection, [("call", *each)])
        assert output[connection][-1][0] in ("reply", "refused") or output[connection][-2][0] == "refused"
        msgpack.packb(list(output.values()))
