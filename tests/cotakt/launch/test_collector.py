import subprocess

import pytest

from tests.helpers import call, json_of, start


def test_a_collected_result_warns_of_a_federate_with_other_params(server):
    flags = ["--rti", server.address, "--set", "until=100", "--set", "warmup=0"]
    others = {"station1": [], "station2": ["--set", "rate2=0.1"], "station3": ["--set", "rate2=1.0"]}
    federates = [start("federate", "three-station-line", name, *flags, *own) for name, own in others.items()]
    result = json_of(call("manager", "collect", "three-station-line", *flags, "--json"))
    assert [text.split(", and")[0] for text in result["warnings"]] == ['"station2" ran with rate2=0.1']
    for federate in federates:
        federate.communicate()

    console = start("manager", "console", "--rti", server.address, "--collect", "three-station-line")
    try:
        assert "No result was collected" in console.stderr.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            console.wait(1)
    finally:
        console.terminate()
        console.communicate()
