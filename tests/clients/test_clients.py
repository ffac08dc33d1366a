"""The Java and Node clients."""

import shutil
import subprocess

import pytest

import cotakt
from tests.helpers import (
    ROOT,
    as_campaign,
    call,
    command,
    free_port,
    json_of,
    rows,
    start,
    times,
    write_scenario,
)
from tests.simulators import two_ends


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


@needs("java")
@pytest.mark.parametrize(
    ("params", "motors"),
    [
        as_campaign({"until": "2 d"}, 250),
        as_campaign({"until": 20000, "delay": 0, "winders": 3}, 250),
    ],
)
def test_the_java_line_gives_the_same_motors_at_the_same_times(tmp_path, params, motors):
    java = cotakt.run("motor-factory-java", params=params, out=tmp_path / "java", report=False)
    python = cotakt.run("motor-factory", params=params, mode="inline", out=tmp_path / "python", report=False)
    assert len(times(java, "final_test", "depart")) > motors
    assert rows(java, federate="assembly") == rows(python, federate="assembly")
    assert java.buffers == python.buffers
    assert java.kpis["housing"] == {"delivered": python.buffers["housings_shipped"].stored}


@needs("node")
@pytest.mark.parametrize("delay", [0, as_campaign(0.25)])
def test_the_node_oven_acts_as_a_simpy_station_would(tmp_path, delay):
    oven = {"command": ["node", "cotakt:clients/node/oven.js", "{host}", "{port}", "part", 4.1]}
    scenario = two_ends(oven, storer=False, until=600, delay=delay)
    scenario["federates"]["shop"]["stations"]["s"]["time"] = {"exponential": 4}
    node = cotakt.run(write_scenario(tmp_path, scenario), out=tmp_path / "node", report=False)
    scenario["federates"]["outside"] = {"model": "factory", "stations": {"oven": {"input": "b", "time": 4.1}}}
    python = cotakt.run(write_scenario(tmp_path, scenario), mode="inline", out=tmp_path / "python", report=False)
    assert times(node, "s", "depart") == times(python, "s", "depart")
    assert node.buffers["b"].shipped == python.buffers["b"].shipped == node.kpis["outside"]["started"] > 100


@needs("node")
def test_a_partner_needs_only_the_exported_files(server, tmp_path):
    path = write_scenario(tmp_path / "ours", two_ends({}, storer=False, until=100))
    call("export", path, "outside", "--rti", server.address, "--out", tmp_path / "theirs")
    port = free_port()
    adapter = start("adapter", "outside.rdd.xml", "--listen", f"127.0.0.1:{port}", cwd=tmp_path / "theirs")
    try:
        adapter.stdout.readline()
        oven = subprocess.Popen(["node", ROOT / "clients" / "node" / "oven.js", "127.0.0.1", str(port), "part", "1"])
        result = json_of(command("federate", path, "shop", "--rti", server.address, "--json"))
        assert oven.wait(60) == 0
    finally:
        adapter.terminate()
        adapter.communicate()
    assert (result["buffers"]["b"]["stored"], result["buffers"]["b"]["shipped"]) == (24, 24)
