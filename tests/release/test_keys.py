"""The release's keys admit their holders, and are kept."""

import json

import pytest

import cotakt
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
