"""No Docker engine or cluster runs here. The files are checked by real tools, and their commands run in namespaces."""

import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import cotakt
from benchmarks.faults import namespaces
from tests.helpers import ROOT, as_campaign, call, write, write_scenario
from tests.linked_shops import linked_shops

TOOLS = Path(sys.executable).parent
needs_namespaces = pytest.mark.skipif(bool(namespaces.why_not()), reason=namespaces.why_not() or "")


def passes(tool, *words):
    done = subprocess.run([TOOLS / tool, *words], capture_output=True, text=True)
    return done.returncode == 0


def compose_is_valid(path):
    return passes("check-jsonschema", "--builtin-schema", "vendor.compose-spec", path)


def kubernetes_is_valid(path):
    return passes("kubernetes-validate", "--strict", path)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return namespaces.install_wheel(tmp_path_factory.mktemp("wheel"))


@pytest.fixture
def awkward(tmp_path):
    """A user's own scenario, with names that are not host names."""
    folder = tmp_path / "mine"
    names = ["rti", "--Prüf $(stand)"]
    federates = {
        name: {"model": f"shops:{model}"} for name, model in zip(names, ("press_shop", "paint_shop"), strict=True)
    }
    federates["rti"]["settings"] = {"mean_stroke": 1.5}
    buffers = {"blanks": {"from": names[0], "to": names[1], "capacity": 3}}
    path = write_scenario(
        folder, {"name": "mine", "until": 300, "fom": "own.fed", "buffers": buffers, "federates": federates}
    )
    shutil.copy(ROOT / "cotakt" / "examples" / "own-model" / "shops.py", folder)
    shutil.copy(ROOT / "fom" / "Cotakt.fed", folder / "own.fed")
    # Too much for one ConfigMap.
    (folder / "data.py").write_bytes(random.Random(1).randbytes(200_000))
    write(folder / "secret.txt", "not for the containers")
    return path


def test_the_compose_file_is_what_deploy_writes_and_is_valid(tmp_path):
    shutil.copy(ROOT / "Dockerfile", tmp_path)
    assert call("deploy", "compose", "enterprise", "--build", ".", cwd=tmp_path).returncode == 0
    text = (ROOT / "docker-compose.yml").read_text()
    assert (tmp_path / "docker-compose.yml").read_text() == text
    assert compose_is_valid(ROOT / "docker-compose.yml")
    assert not compose_is_valid(write(tmp_path / "wrong.yml", text.replace("cap_drop:", "cap_dropped:")))


@pytest.mark.skipif(sys.platform != "linux", reason="hadolint is installed on Linux only")
def test_the_dockerfile_passes_hadolint():
    assert passes("hadolint", ROOT / "Dockerfile")


@pytest.mark.parametrize("scenario", [as_campaign("motor-factory"), as_campaign("motor-factory-java"), None])
def test_the_files_for_any_scenario_are_valid(tmp_path, awkward, scenario):
    out = tmp_path / "out"
    for target in ("compose", "kubernetes"):
        assert call("deploy", target, scenario or awkward, "--out", out).returncode == 0
    assert compose_is_valid(out / "docker-compose.yml")
    assert kubernetes_is_valid(out / "kubernetes.yaml")
    assert not kubernetes_is_valid(
        write(tmp_path / "wrong.yaml", (out / "kubernetes.yaml").read_text("utf-8").replace("args:", "arg:"))
    )
    assert not list(out.rglob("secret.txt"))

    # Both say the same, apart from the RTI's host name.
    objects = list(YAML(typ="safe").load_all(out / "kubernetes.yaml"))
    [rti] = [each["metadata"]["name"] for each in objects if each["kind"] == "Service"]
    pods = [each["spec"]["template"]["spec"] for each in objects if each["kind"] in ("Job", "Deployment")]
    arguments = [[word.replace(f"//{rti}:", "//rti:") for word in pod["containers"][0]["args"]] for pod in pods]
    assert arguments == [
        service["command"] for service in YAML(typ="safe").load(out / "docker-compose.yml")["services"].values()
    ]


@pytest.mark.campaign
@needs_namespaces
def test_the_compose_file_runs_in_any_order_and_through_a_partition(tmp_path, site):
    result = namespaces.with_partition(
        ROOT / "docker-compose.yml", site, tmp_path, "enterprise", "supply", 10, random.Random(1)
    )
    assert result["digest"] == cotakt.run("enterprise", mode="inline").digest
    assert (tmp_path / "volumes" / "results" / "enterprise.assembly-001" / "events.csv").stat().st_size > 100_000


@pytest.mark.campaign
@needs_namespaces
def test_a_users_own_scenario_runs_from_its_copy_with_the_keys_made_last(tmp_path, site, awkward):
    expected = cotakt.run(awkward, mode="inline").digest
    call("deploy", "compose", awkward, "--out", tmp_path / "out")
    shutil.rmtree(awkward.parent)
    with namespaces.Composition(tmp_path / "out" / "docker-compose.yml", site, tmp_path) as composition:
        for name in reversed(composition.services):
            composition.start(name)
        assert composition.result("mine")["digest"] == expected


def test_a_deployed_scenario_keeps_every_kind_of_link_and_its_exact_times(tmp_path):
    scenario, params = linked_shops(tmp_path / "own"), {"step": 1e-9, "delay": 2.5e-10}
    flags = [word for name, value in params.items() for word in ("--set", f"{name}={value}")]
    assert call("deploy", "compose", scenario, *flags, "--out", tmp_path / "out").returncode == 0
    copied = cotakt.run(tmp_path / "out/scenario/scenario.yaml", mode="inline")
    own = cotakt.run(scenario, params=params, mode="inline")
    assert (copied.digest, copied.resources, copied.values) == (own.digest, own.resources, own.values)
