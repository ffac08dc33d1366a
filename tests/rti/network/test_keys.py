import contextlib
import json
import socket
import sys
import time

import pytest
import zmq

import cotakt
from cotakt import Federate, Manager, errors
from rti.client.remote import Dial, RemoteLink
from rti.protocol import wire
from tests.helpers import SHOP, call, json_of, start, wait_until


@pytest.fixture(scope="module")
def protected(tmp_path_factory):
    """An RTI with keys, and its folder. A stranger has made a key of his own, and knows the RTI's public key."""
    folder = tmp_path_factory.mktemp("keys")
    assert call("keys", folder, "--scenario", "own-model", "--federate", "a", "--federate", "../B").returncode == 0
    public, secret = (half.decode() for half in zmq.curve_keypair())
    stranger = json.loads((folder / "a.key").read_text()) | {"public": public, "secret": secret}
    (folder / "stranger.key").write_text(json.dumps(stranger))
    rti = start("rti", "--listen", "127.0.0.1:0", "--keys", folder)
    yield rti.stdout.readline().split()[4].rstrip(","), folder
    rti.terminate()
    assert rti.communicate()[1] == ""


def test_a_protected_run_gives_the_same_digest(protected):
    address, folder = protected
    names = ("press_shop", "paint_shop")
    federates = [
        start("federate", "own-model", name, "--rti", address, "--key", folder / f"{name}.key") for name in names
    ]
    result = json_of(
        call("manager", "collect", "own-model", "--rti", address, "--key", folder / "manager.key", "--json")
    )
    assert result["digest"] == cotakt.run("own-model", mode="inline").digest
    assert [each.communicate()[1] for each in federates] == ["", ""]


@pytest.mark.parametrize(("key", "words"), [("stranger.key", "does not allow this key"), (None, "keys")])
def test_a_stranger_is_refused(protected, key, words):
    address, folder = protected
    with pytest.raises((errors.NotAuthorized, errors.ConnectionFailed), match=words):
        Federate(address, "f", "a", SHOP, key=key and folder / key, timeout=3)


def test_a_key_is_bound_to_its_names_and_cannot_manage(protected):
    address, folder = protected
    for key in ("a.key", "manager.key"):
        with pytest.raises(errors.NotAuthorized, match='not as "press_shop"'):
            Federate(address, "f", "press_shop", SHOP, key=folder / key)
    with Federate(address, "f", "a", SHOP, key=folder / "a.key") as a:
        done = call("manager", "stop", "--rti", address, "--key", folder / "a.key")
        assert (done.returncode, done.stderr) == (1, 'The key of "a" may not manage a run. Use the manager\'s key.\n')
        with Manager(address, key=folder / "a.key") as own, pytest.raises(errors.NotAuthorized):
            own._ask("collect")
        assert a.advance_to(5).time == 5
        with Manager(address, key=folder / "manager.key") as manager:
            manager.stop(timeout=0)
        with pytest.raises(errors.FederationStopped):
            a.advance_to(9)


def test_keys_are_private_kept_and_stay_in_their_folder(protected):
    _, folder = protected
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert "Wrote" not in call("keys", folder, "--federate", "a", "--federate", "../B").stdout
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert len(before) == 8
    assert sys.platform == "win32" or (folder / "rti.key").stat().st_mode & 0o077 == 0
    done = call("manager", "status", "--key", folder / "allowed.json")
    assert (done.returncode, "missing or damaged" in done.stderr) == (2, True)


def test_garbage_and_an_oversize_message_cost_only_their_sender(server):
    address = str(server.address)
    with Federate(address, "f", "a", SHOP) as a:
        with socket.create_connection(("127.0.0.1", server.address.port)) as raw:
            raw.sendall(bytes(range(256)) * 10)
        with zmq.Context.instance().socket(zmq.DEALER) as big:
            big.linger = 0
            with big.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
                big.connect(address)
                big.send(bytes(wire.MAX_FRAME_BYTES + 1))
                assert monitor.poll(30_000)
                big.disable_monitor()
        assert a.advance_to(1).time == 1


def test_a_new_key_withdraws_the_holders_old_one(tmp_path):
    def allowed():
        call("keys", tmp_path, "--federate", "a", "--federate", "manager")
        return {entry["public"] for entry in json.loads((tmp_path / "allowed.json").read_text())["keys"]}

    before, old = allowed(), json.loads((tmp_path / "a.key").read_text())["public"]
    (tmp_path / "a.key").unlink()
    after = allowed()
    assert (len(before), len(after), before - after) == (3, 3, {old})


def test_a_refusal_that_comes_before_the_first_message_is_reported_too(protected):
    address, folder = protected
    link = RemoteLink(Dial.of(address, folder / "stranger.key", 3))
    time.sleep(0.5)
    link.send([("call", "status")])
    with pytest.raises(errors.NotAuthorized), contextlib.closing(link):
        wait_until(lambda: link.receive(0.25), 10)
