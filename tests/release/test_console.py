"""The console's routes, the keys of its state, and its actions."""

import contextlib
import http.client
import json
import os

import cotakt
from tests.helpers import wait_until
from tests.release.comparing import lost_keys
from tests.release.fixtures import copy_of, port_of, running, stored_json
from tests.simulators import Simulator, frame, update

TOKEN = "throwaway"


class Console:
    def __init__(self, port):
        self.port = port

    def ask(self, path, order=None, token=TOKEN):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            connection.request("POST" if order else "GET", path, order and json.dumps(order), headers)
            response = connection.getresponse()
            is_json = response.getheader("Content-Type").startswith("application/json")
            return response.status, json.load(response) if is_json else response.read().decode()

    def state(self):
        status, state = self.ask("/api/state")
        assert status == 200, state
        return state

    def act(self, action, value=None):
        status, state = self.ask("/api/act", {"action": action, "value": value})
        assert status == 200, state
        return state


@contextlib.contextmanager
def watched(rti, folder):
    """A console on a held run of two: a simulator behind an adapter, and a Python federate."""
    environment = os.environ | {"COTAKT_CONSOLE_TOKEN": TOKEN}
    with (
        running("adapter", folder / "press.rdd.xml", "--rti", rti, "--listen", "127.0.0.1:0") as adapter,
        running("manager", "console", "--rti", rti, env=environment) as console,
    ):
        press = Simulator(port_of(adapter))
        with press.socket, contextlib.closing(cotakt.Federate(rti, "watched", "oven", lookahead=1)) as oven:
            yield Console(port_of(console)), press, oven


def let_the_press_wait(console, press):
    console.act("start")
    press.do(update("LogicalBuffer", 1, "blanks", Former_Storage_Storing_volume=2)).request(20)
    # The adapter posts its news a little later.
    wait_until(lambda: (state := console.state())["buffers"][0]["level"] == 2 and state["federates"][1]["waiting_for"])


def test_the_routes_keys_and_actions_are_as_they_were(server, tmp_path):
    stored = stored_json("surface/json.json")["console"]
    with watched(str(server.address), copy_of("console", tmp_path)) as (console, press, oven):
        status, page = console.ask(f"/?token={TOKEN}", token=None)
        assert (status, "<html" in page) == (200, True)
        assert console.ask("/api/state", token=None)[0] == 401
        status, refusal = console.ask("/api/act", {"action": "no such action"})
        assert (status, "problem" in refusal) == (400, True)

        assert console.state()["is_held"]
        let_the_press_wait(console, press)
        assert lost_keys(stored, console.state()) == []
        assert console.act("pace", "100 h")["pace"] == 6000
        answer = console.act("pace", "0")
        assert (answer["pace"], lost_keys(stored, answer)) == (None, [])

        assert console.act("pause", "5")["pausing_at"] == 5
        oven.request_advance(20)
        oven.status()
        wait_until(lambda: (state := console.state())["state"] == "paused" and state["time"] == 5)
        console.act("step", "2 min")
        wait_until(lambda: (state := console.state())["state"] == "paused" and state["time"] == 7)
        console.act("resume")
        assert oven.wait_for_grant().time == 20
        assert press.outcome() == ([], "20")

        for action, is_joined in (("resign", False), ("join", True)):
            console.act(action, "press")
            wait_until(lambda wanted=is_joined: console.state()["adapters"][0]["is_joined"] == wanted)
        console.act("stop")
        press.send(frame("TarGrant", LogicalTime=100))
        oven.request_advance(100)
        oven.status()
        assert press.read()["CtrlCommand"] == "FedStop"
