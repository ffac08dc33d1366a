"""The release's keys admit their holders, and are kept."""

import json
import sys

import pytest

import cotakt
from rti.network.keys import read_key
from tests.release.comparing import lost
from tests.release.fixtures import STORED, cli, copy_of, port_of, running, stored_json


def test_the_keys_admit_a_federate_and_the_manager_each_to_their_own_part(tmp_path):
    keys, fom = copy_of("keys", tmp_path), tmp_path / "models/own/shop.fed"
    with running("rti", "--listen", "tcp://127.0.0.1:0", "--keys", keys) as process:
        rti = f"tcp://127.0.0.1:{port_of(process)}"
        with cotakt.Federate(rti, "own", "press_shop", fom, lookahead=1, key=keys / "press_shop.key") as federate:
            assert federate.advance_to(3).time == 3
            with cotakt.Manager(rti, key=keys / "manager.key") as manager:
                assert [each.name for each in manager.pace(600).federates] == ["press_shop"]
            with cotakt.Manager(rti, key=keys / "paint_shop.key") as other, pytest.raises(cotakt.errors.NotAuthorized):
                other.pace(0)
            with pytest.raises(cotakt.errors.NotAuthorized):
                cotakt.Federate(rti, "own", "paint_shop", fom, key=keys / "press_shop.key")


def test_making_one_more_key_keeps_the_others(tmp_path):
    keys = copy_of("keys", tmp_path)
    cli("keys", keys, "--scenario", tmp_path / "models/own", "--federate", "newcomer")
    stored = {path.name: path.read_bytes() for path in (STORED / "keys").glob("*.key")}
    assert sorted(stored) == ["manager.key", "paint_shop.key", "press_shop.key", "rti.key"]
    assert {name: (keys / name).read_bytes() for name in stored} == stored

    lists = stored_json("keys/allowed.json"), json.loads((keys / "allowed.json").read_bytes())
    before, after = ({entry["holder"]: entry for entry in each["keys"]} for each in lists)
    assert lost(before, after) == []
    assert after.keys() - before.keys() == {"newcomer"}


def test_a_key_with_the_name_of_a_windows_device_is_found_under_its_old_name_and_its_new(tmp_path):
    cli("keys", tmp_path, "--federate", "aux")
    new, old = tmp_path / "_aux.key", tmp_path / "aux.key"
    assert sorted(path.name for path in tmp_path.glob("*.key")) == ["_aux.key", "manager.key", "rti.key"]
    secret, allowed = json.loads(new.read_bytes())["secret"], (tmp_path / "allowed.json").read_bytes()
    assert read_key(old).secret == secret
    if sys.platform != "win32":
        new.rename(old)
        cli("keys", tmp_path, "--federate", "aux")
        assert (new.exists(), (tmp_path / "allowed.json").read_bytes()) == (False, allowed)
        assert read_key(old).secret == read_key(new).secret == secret
