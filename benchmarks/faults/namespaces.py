"""Runs the services of a Compose file without Docker: each in network, mount and host-name namespaces of its own.

A service gets its very command, its volumes, its name in a hosts file, the image's user, and Cotakt from a wheel.
It may read the whole machine, since the interpreter can be anywhere, but may write only to its volumes.
"""

import contextlib
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import time

from ruamel.yaml import YAML

from benchmarks.faults.commands import pip_install, wait_until
from benchmarks.processes import ROOT

DOCKERFILE = (ROOT / "Dockerfile").read_text()


def why_not():
    if sys.platform != "linux" or os.geteuid() != 0:
        return "network namespaces need root on Linux"
    missing = [tool for tool in ("ip", "unshare", "setpriv", "mount") if not shutil.which(tool)]
    if missing or subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True).returncode:
        return f"namespaces cannot be made here; missing tools: {missing}"
    return None


def install_wheel(folder):
    """Build the wheel and install it alone. Its dependencies are this interpreter's."""
    return pip_install(ROOT, folder / "site")


def ip(*words):
    subprocess.run(["ip", *words], check=True)


class Composition:
    def __init__(self, file, site, scratch):
        self.services = YAML(typ="safe").load(file)["services"]
        self.volumes = scratch / "volumes"
        self._home, self._site, self._scratch = file.parent, site, scratch
        self._user = re.search(r"^USER (\d+)", DOCKERFILE, re.MULTILINE)[1]
        self._prefix = f"cotakt-{os.getpid()}-"
        self._addresses = {name: f"10.213.0.{number}" for number, name in enumerate(self.services, 2)}
        self._processes = {}
        self._cleanup = contextlib.ExitStack()

    def __enter__(self):
        with self._cleanup as cleanup:
            hub = self._namespace("hub")
            ip("-n", hub, "link", "add", "bridge", "up", "type", "bridge")
            ip("-n", hub, "address", "add", "10.213.0.1/24", "dev", "bridge")
            for number, (name, address) in enumerate(self._addresses.items()):
                own = self._namespace(name)
                ip(
                    "-n",
                    hub,
                    "link",
                    "add",
                    f"port{number}",
                    "up",
                    "master",
                    "bridge",
                    "type",
                    "veth",
                    "peer",
                    "eth0",
                    "netns",
                    own,
                )
                ip("-n", own, "address", "add", f"{address}/24", "dev", "eth0")
                for device in ("lo", "eth0"):
                    ip("-n", own, "link", "set", device, "up")
            hosts = [f"{address} {name}\n" for name, address in self._addresses.items()]
            (self._scratch / "hosts").write_text("".join(["127.0.0.1 localhost\n", *hosts]))
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_):
        with self._cleanup:
            for process in self._processes.values():
                process.terminate()
                process.wait()

    def start(self, name):
        service = self.services[name]
        assert service.keys() <= {"build", "image", "command", "volumes", "ports", "read_only", "cap_drop"}
        steps = [["mount", "-t", "tmpfs", "-o", "mode=755", "none", "/srv"], ["mkdir", "/srv/results"]]
        for source, target, *options in (volume.split(":") for volume in service["volumes"]):
            folder = self._home / source if source.startswith(".") else self._volume(source, target)
            steps += [["mkdir", "-p", target], ["mount", "--bind", "-o", ",".join(options) or "rw", folder, target]]
        steps += [
            ["mount", "--bind", self._scratch / "hosts", "/etc/hosts"],
            ["mount", "--bind", "-o", "ro", "/tmp", "/tmp"],
        ]
        steps += [["hostname", name], ["cd", re.findall(r"^WORKDIR (\S+)", DOCKERFILE, re.MULTILINE)[-1]]]
        [program] = json.loads(re.search(r"^ENTRYPOINT (.*)", DOCKERFILE, re.MULTILINE)[1])
        user = ["setpriv", "--reuid", self._user, "--regid", self._user, "--clear-groups"]
        user += ["--inh-caps", "+dac_read_search", "--ambient-caps", "+dac_read_search"]
        steps.append(
            ["exec", *user, self._site / "bin" / program, *(word.replace("$$", "$") for word in service["command"])]
        )
        script = " && ".join(shlex.join(map(str, step)) for step in steps)
        environment = {"PATH": os.environ["PATH"], "PYTHONPATH": str(self._site), "PYTHONUNBUFFERED": "1"}
        with (self._scratch / f"{name}.log").open("w") as log:
            words = ["ip", "netns", "exec", self._prefix + name, "unshare", "--mount", "--uts", "sh", "-c", script]
            self._processes[name] = subprocess.Popen(words, env=environment, stdout=log, stderr=log)

    def log(self, name):
        return (self._scratch / f"{name}.log").read_text()

    def exit_status(self, name):
        return self._processes[name].wait(600)

    def console_state(self):
        """What the manager's page would show, asked at its published port from outside its namespace."""
        token = wait_until(lambda: re.search(r"token=(\S+)", self.log("manager")))[1]
        port = self.services["manager"]["ports"][0].rpartition(":")[2]
        headers = {"Authorization": f"Bearer {token}", "Host": f"127.0.0.1:{port}"}
        program = (
            f"import http.client as h; c = h.HTTPConnection('{self._addresses['manager']}', {port}); "
            f"c.request('GET', '/api/state', headers={headers}); "
            "print(c.getresponse().read().decode())"
        )
        return json.loads(
            subprocess.check_output(["ip", "netns", "exec", self._prefix + "hub", sys.executable, "-c", program])
        )

    def partition(self, name, seconds):
        """Drop every packet to and from a service, and tell neither side."""
        port = ["-n", self._prefix + "hub", "link", "set", f"port{list(self.services).index(name)}"]
        ip(*port, "nomaster")
        time.sleep(seconds)
        ip(*port, "master", "bridge")

    def result(self, scenario):
        summary = self.volumes / "results" / f"{scenario}-001" / "summary.json"
        wait_until(lambda: "Results:" in self.log("manager") or "failed" in self.log("manager"), 600)
        return json.loads(summary.read_text())

    def _namespace(self, name):
        ip("netns", "add", self._prefix + name)
        self._cleanup.callback(ip, "netns", "delete", self._prefix + name)
        return self._prefix + name

    def _volume(self, name, target):
        # As with Docker, a volume is the user's only if the image has made its folder so.
        folder = self.volumes / name
        folder.mkdir(parents=True, exist_ok=True)
        if target in re.search(r"--owner cotakt (.*)", DOCKERFILE)[1].split():
            os.chown(folder, int(self._user), -1)
        return folder


def with_partition(file, site, scratch, scenario, victim, seconds, rng):
    """Start the services in a random order, cut one off in mid-run, and give the manager's result."""
    with Composition(file, site, scratch) as composition:
        for name in rng.sample(list(composition.services), len(composition.services)):
            composition.start(name)
            time.sleep(0.5)

        def is_under_way():
            state = composition.console_state()
            return state.get("state") == "running" and all(each["time"] for each in state["federates"]) and state

        state = wait_until(is_under_way, 120)
        assert len({each["host"] for each in state["federates"]} & composition.services.keys()) == len(
            state["federates"]
        )
        composition.partition(victim, seconds)
        result = composition.result(scenario)
        assert [composition.exit_status(each["host"]) for each in state["federates"]] == [0] * len(state["federates"])
        # The cut fell inside the run, and held it up.
        assert max(spent["waiting"] for spent in result["timing"]["federates"].values()) > seconds
        return result
