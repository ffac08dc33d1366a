"""A simulator that has nothing but a socket. It reads answers with the standard library's parser, not ours."""

import socket
from xml.etree import ElementTree
from xml.sax.saxutils import escape

from tests.helpers import wait_until


def frame(command, *pairs, **fields):
    data = "".join(f"<{tag}>{escape(str(text))}</{tag}>" for tag, text in (*pairs, *fields.items()))
    return f"<CtrlCommand>{command}</CtrlCommand><CommandData>{data}</CommandData>"


def update(class_name, time, name=None, **values):
    pairs = [pair for key, value in values.items() for pair in (("AttribName", key), ("AttribValue", value))]
    return frame(
        "TsoCallback", ("ObjClassName", class_name), *([("ObjName", name)] if name else []), *pairs, LogicalTime=time
    )


def rdd(name, parameters="", rest="", lookahead=1):
    return f"""<InitializationFile><RTIParameter><FomUrl>shop.fed</FomUrl><FederationName>shop</FederationName>
        <FederateName>{name}</FederateName><Lookahead>{lookahead}</Lookahead>{parameters}</RTIParameter>
        <ObjPublish><ObjClassName>Lathe</ObjClassName></ObjPublish>
        <ObjSubscribe><ObjClassName>Lathe</ObjClassName></ObjSubscribe>{rest}</InitializationFile>"""


def two_ends(outside, storer, until=20, **buffer):
    """A buffer between an outside federate and a station that takes 4 minutes."""
    ends = {"from": "outside", "to": "shop"} if storer else {"from": "shop", "to": "outside"}
    station = {"input" if storer else "output": "b", "time": 4}
    return {
        "until": until,
        "buffers": {"b": ends | {"type": "part", "capacity": 2, "delay": 1} | buffer},
        "federates": {
            "shop": {"model": "factory", "stations": {"s": station}},
            "outside": {"model": "external"} | outside,
        },
    }


class Answer:
    def __init__(self, text):
        self.text = text
        self.root = ElementTree.fromstring(f"<frame>{text}</frame>")
        self.code = int(self["ReturnCode"])

    def __getitem__(self, tag):
        return self.root.findtext(f".//{tag}")

    @property
    def values(self):
        texts = [inner.text or "" for inner in self.root.iter() if inner.tag[:-4].rstrip("V") in ("Attrib", "Param")]
        return dict(zip(texts[::2], texts[1::2], strict=True))

    @property
    def is_callback(self):
        return any(self[tag] is not None for tag in ("TsoCallback", "IntCallback", "ObjRemoved"))


def _connect(port):
    try:
        return socket.create_connection(("127.0.0.1", port))
    except ConnectionRefusedError:
        return None


class Simulator:
    def __init__(self, port_or_socket, encoding="utf-8", terminator="newline", **_):
        is_port = isinstance(port_or_socket, int)
        self.socket = wait_until(lambda: _connect(port_or_socket)) if is_port else port_or_socket
        self.socket.settimeout(60)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.encoding = encoding
        self.terminator = {"newline": b"\n", "nul": b"\0", "none": b""}[terminator]
        self.unread = b""

    def send(self, text):
        self.socket.sendall(text if isinstance(text, bytes) else text.encode(self.encoding))

    def read(self):
        end = b"</ReturnCode>" + self.terminator
        while end not in self.unread:
            data = self.socket.recv(1 << 20)
            assert data, "the adapter hung up"
            self.unread += data
        text, _, self.unread = self.unread.partition(end)
        return Answer(text.decode(self.encoding) + "</ReturnCode>")

    def ask(self, text):
        self.send(text)
        return self.read()

    def do(self, *texts):
        for text in texts:
            answer = self.ask(text)
            assert answer.code == 0, answer.text
        return self

    def join(self, name, lookahead=1, time=0):
        self.ask(frame("FedCreate", FederationName="shop", FomUrl="file:///C:/models/shop.fed"))
        return self.do(
            frame("FedJoin", FederationName="shop", FederateName=name, LogicalTime=time, Lookahead=lookahead),
            frame("ObjPublish", ObjClassName="Lathe"),
            frame("ObjSubscribe", ObjClassName="Lathe"),
        )

    def request(self, time, command="TarGrant"):
        self.send(frame(command, LogicalTime=time))
        return self

    def grant(self):
        """The callbacks, and the frame that ends them."""
        answers = [self.read()]
        while answers[-1].is_callback:
            answers.append(self.read())
        return answers[:-1], answers[-1]

    def outcome(self):
        callbacks, last = self.grant()
        assert last.code == 0, last.text
        return [(each["LogicalTime"], each.values) for each in callbacks], last["LogicalTime"]

    def is_silent(self):
        self.socket.settimeout(0.4)
        try:
            self.unread += self.socket.recv(65536)
        except TimeoutError:
            pass
        finally:
            self.socket.settimeout(60)
        return not self.unread
