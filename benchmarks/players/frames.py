"""A simulator that speaks XML frames to `cotakt adapter`, which has the member's RDD.

With the setting "all", each member is one, with an adapter of its own. With "one", the others are native.
"""

import contextlib
import re
import socket

from benchmarks.players import native
from benchmarks.processes import listening

_VALUE = re.compile(rb"<ParamValue>(\w*)<")


@contextlib.contextmanager
def hub(work, setting, folder):
    with native.hub(work, setting, folder) as place, contextlib.ExitStack() as adapters:
        addresses = []
        for me in range(work.members if setting == "all" else 1):
            rdd = folder / f"m{me}.xml"
            rdd.write_text(_rdd(work, me))
            flags = (str(rdd), "--rti", place[0], "--listen", "127.0.0.1:0")
            addresses.append(adapters.enter_context(listening("-m", "cotakt", "adapter", *flags)).address)
        yield [place, addresses]


def _rdd(work, me):
    members = "".join(f"<MemberName>m{n}</MemberName>" for n in range(work.members))
    return (
        "<InitializationFile><RTIParameter><FomUrl>bench.fed</FomUrl><FederationName>bench</FederationName>"
        f"<FederateName>m{me}</FederateName>{members}<Lookahead>{work.lookahead}</Lookahead>"
        "</RTIParameter></InitializationFile>"
    )


def Player(work, me, place):
    return (_Simulator if me < len(place[1]) else _Partner)(work, me, place)


class _Partner(native.Player):
    """A frame's values are text, so the 8 bytes travel as 16 hexadecimal digits."""

    def __init__(self, work, me, place):
        super().__init__(work, me, place[0])

    def send(self, receiver, time, payload):
        super().send(receiver, time, payload.hex())

    def advance_to(self, time):
        granted, texts = super().advance_to(time)
        return granted, list(map(bytes.fromhex, texts))


class _Simulator:
    """It writes a step's frames together, and then reads their answers."""

    def __init__(self, work, me, place):
        host, port = place[1][me].split(":")
        self._socket = socket.create_connection((host, int(port)))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._answers = self._socket.makefile("rb")
        self._frames = []
        self._add("IntPublish", f"<IntClassName>To{work.receivers(me)[0]}</IntClassName>")
        self._add("IntSubscribe", f"<IntClassName>To{me}</IntClassName>")

    def send(self, receiver, time, payload):
        self._add(
            "IntCallback",
            f"<IntClassName>To{receiver}</IntClassName><ParamName>payload</ParamName>"
            f"<ParamValue>{payload.hex()}</ParamValue><LogicalTime>{time}</LogicalTime>",
        )

    def advance_to(self, time):
        self._add("TarGrant", f"<LogicalTime>{time}</LogicalTime>")
        values = _VALUE.findall(self._exchange(b"</TarGrant>"))
        return time, [bytes.fromhex(value.decode()) for value in values]

    def close(self):
        self._add("FedKill", "")
        self._exchange(b"FedKill")

    def _add(self, command, data):
        self._frames.append(f"<CtrlCommand>{command}</CtrlCommand><CommandData>{data}</CommandData>")

    def _exchange(self, last):
        self._socket.sendall("".join(self._frames).encode())
        self._frames, answers = [], b""
        while last not in answers:
            answer = self._answers.readline()
            if not answer.endswith(b"<ReturnCode>0</ReturnCode>\n"):
                raise RuntimeError(f"The adapter answered {answer!r}")
            answers += answer
        return answers
