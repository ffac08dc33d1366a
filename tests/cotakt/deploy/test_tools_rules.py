"""The rules of Compose and Kubernetes that their schemas do not hold."""

import base64
import json
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import cotakt
from cotakt.deploy import config_maps
from tests.helpers import call, write, write_scenario

MODEL = "def shop(federate):\n    yield federate.env.timeout(1)\n    federate.figure('made', 3)\n"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="this needs modes or symbolic links")


@pytest.fixture
def mine(tmp_path):
    path = write_scenario(tmp_path / "mine", {"name": "mine", "until": 5, "federates": {"a": {"model": "shops:shop"}}})
    write(path.with_name("shops.py"), MODEL)
    return path


def context(out):
    """As Compose finds it: from the folder of its file, by the text of the path alone."""
    [text] = {each["build"] for each in YAML(typ="safe").load(out / "docker-compose.yml")["services"].values()}
    assert "$" not in text.replace("$$", "")
    return Path(os.path.normpath(out / text.replace("$$", "$")))


def objects(out, kind=None):
    return [each for each in YAML(typ="safe").load_all(out / "kubernetes.yaml") if kind in (None, each["kind"])]


def pods(out):
    return [each["spec"]["template"] for each in objects(out) if each["kind"] in ("Job", "Deployment")]


@pytest.mark.parametrize(
    ("cwd", "build", "out"),
    [
        ("$clone", ".", "deployment"),
        ("$clone", ".", "../far/away"),
        (".", "$clone", "."),
        (".", "{}/$clone", "deployment"),
        # Whoever knew Compose's rule has named the clone from the file's folder.
        ("$clone", "..", "deployment"),
        pytest.param(".", "$clone", "link/deployment", marks=posix_only),
    ],
)
def test_the_build_context_is_the_clone_wherever_the_file_goes(tmp_path, cwd, build, out):
    for folder in ("$clone", "far/down"):
        (tmp_path / folder).mkdir(parents=True)
    write(tmp_path / "$clone" / "Dockerfile", "")
    if "link" in out:
        (tmp_path / "link").symlink_to("far/down")
    done = call("deploy", "compose", "dock-queue", "--build", build.format(tmp_path), "--out", out, cwd=tmp_path / cwd)
    assert (done.returncode, done.stderr) == (0, "")
    folder = tmp_path / cwd / out
    assert context(folder) == context(folder.resolve()) == tmp_path / "$clone"


def test_without_a_clone_the_user_is_told_how_to_get_an_image(tmp_path):
    def deploy(*words):
        return call("deploy", words[0], "dock-queue", *words[1:], "--out", len(list(tmp_path.iterdir())), cwd=tmp_path)

    assert f"docker build --tag cotakt:{cotakt.__version__} ." in deploy("compose").stdout
    assert "--build .: this folder has no Dockerfile" in deploy("compose", "--build", ".").stderr
    assert deploy("compose", "--build", "https://example.org/cotakt.git#main").stderr == ""
    assert 'build: "https://example.org/cotakt.git#main"' in (tmp_path / "2" / "docker-compose.yml").read_text()
    assert "--build: this has no effect" in deploy("kubernetes", "--build", ".").stderr


@posix_only
def test_another_user_can_read_the_scenarios_copy_whatever_the_umask(tmp_path, mine):
    before = os.umask(0o077)
    try:
        assert call("deploy", "compose", mine, "--out", tmp_path / "out").returncode == 0
    finally:
        os.umask(before)
    modes = {path.name: path.stat().st_mode & 0o777 for path in (tmp_path / "out").rglob("*")}
    assert modes == {
        "docker-compose.yml": 0o600,
        "scenario": 0o755,
        "scenario.yaml": 0o644,
        "code0": 0o755,
        "shops.py": 0o644,
    }


def test_the_claims_are_those_that_fsgroup_reaches_and_their_pods_share_a_node(tmp_path):
    call("deploy", "kubernetes", "dock-queue", "--out", tmp_path)
    assert [each["spec"]["accessModes"] for each in objects(tmp_path, "PersistentVolumeClaim")] == [
        ["ReadWriteOnce"]
    ] * 2
    for pod in pods(tmp_path):
        [term] = pod["spec"]["affinity"]["podAffinity"]["requiredDuringSchedulingIgnoredDuringExecution"]
        assert term["topologyKey"] == "kubernetes.io/hostname"
        assert term["labelSelector"]["matchLabels"] == {"app.kubernetes.io/instance": "dock-queue"}
        assert term["labelSelector"]["matchLabels"].items() <= pod["metadata"]["labels"].items()
        assert pod["spec"]["securityContext"]["fsGroup"] == pod["spec"]["securityContext"]["runAsGroup"]


def test_with_shared_storage_the_pods_may_run_anywhere(tmp_path):
    call("deploy", "kubernetes", "dock-queue", "--out", tmp_path, "--shared-storage", "nfs")
    claims = [each["spec"] for each in objects(tmp_path, "PersistentVolumeClaim")]
    assert [(each["accessModes"], each["storageClassName"]) for each in claims] == [(["ReadWriteMany"], "nfs")] * 2
    assert {"affinity" in pod["spec"] for pod in pods(tmp_path)} == {False}


def mounted_scenario(out, root):
    """Lay out the last pod's volumes as a kubelet does, run its init containers, and give the scenario's folder."""
    maps = {each["metadata"]["name"]: each["binaryData"] for each in objects(out, "ConfigMap")}
    pod = pods(out)[-1]["spec"]
    for volume in pod["volumes"]:
        folder = root / volume["name"]
        folder.mkdir(parents=True)
        sources = volume.get("projected", {"sources": [volume]})["sources"]
        for source in (each["configMap"] for each in sources if "configMap" in each):
            data = maps[source["name"]]
            for item in source.get("items", [{"key": key, "path": key} for key in data]):
                path, top = folder / "..data" / item["path"], item["path"].partition("/")[0]
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(base64.b64decode(data[item["key"]]))
                if not (folder / top).exists():
                    (folder / top).symlink_to(f"..data/{top}")
    for container in pod.get("initContainers", ()):
        places = {each["mountPath"]: root / each["name"] for each in container["volumeMounts"]}
        places["python"] = sys.executable
        subprocess.run([places.get(word, word) for word in container["command"]], check=True)
    [name] = [each["name"] for each in pod["containers"][0]["volumeMounts"] if each["mountPath"] == "/srv/scenario"]
    return root / name


@posix_only
@pytest.mark.parametrize(("size", "count"), [(175_000, 1), (200_000, 2), (1_100_000, 7)])
def test_kubectl_apply_can_take_each_object_and_the_pods_get_the_files_whole(tmp_path, mine, size, count):
    content = random.Random(1).randbytes(size)
    mine.with_name("Maße & $(mehr).py").write_bytes(content)
    out = tmp_path / "out"
    # The second time, nothing that differs may be in the way.
    assert [call("deploy", "kubernetes", mine, "--out", out).returncode for _ in range(2)] == [0, 0]
    annotations = ["kubectl.kubernetes.io/last-applied-configuration" + json.dumps(each) for each in objects(out)]
    assert max(map(len, annotations)) < 262_144
    keys = [key for each in objects(out, "ConfigMap") for key in each["binaryData"]]
    assert [key for key in keys if not re.fullmatch("[-._a-zA-Z0-9]{1,253}", key)] == []
    assert len(objects(out, "ConfigMap")) == count
    folder = mounted_scenario(out, tmp_path / "pod")
    assert (folder / "code0" / "Maße & $(mehr).py").read_bytes() == content
    assert cotakt.run(folder / "scenario.yaml", mode="inline").digest == cotakt.run(mine, mode="inline").digest


def test_the_names_of_many_small_files_count_too():
    maps = config_maps.config_maps("mine", {f"code0/{'deep/' * 20}m{number}.py": b"" for number in range(2_500)})
    assert max(len(json.dumps(each)) for each in (maps.volume, *maps.data.values())) < 262_144


def test_too_much_for_a_cluster_is_refused_with_the_largest_file(tmp_path, mine, monkeypatch):
    monkeypatch.setattr(config_maps, "_MOST_PACKED_MEGABYTES", 1)
    mine.with_name("data.py").write_bytes(random.Random(1).randbytes(1_100_000))
    done = call("deploy", "kubernetes", mine, "--out", tmp_path / "out")
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert 'take 1.1 MB when packed, and its ConfigMaps may hold 1 MB. The largest is "data.py"' in done.stderr
