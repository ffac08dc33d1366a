"""The commands in the release's compose files still parse, and still run."""

import contextlib
import re

import pytest
import typer.main
from ruamel.yaml import YAML

import cotakt
from cotakt.cli.commands import app
from tests.helpers import free_port, wait_until
from tests.release.comparing import lost, without
from tests.release.fixtures import STORED, cli, copy_of, on_ticks, port_of, running, summary_of


def commands_in(name):
    services = YAML(typ="safe").load(STORED / "compose" / name / "docker-compose.yml")["services"]
    return {service: each["command"] for service, each in services.items()}


def parse(words):
    """The name of the command that these words would run. It is not run."""
    command, names = typer.main.get_command(app), []
    while hasattr(command, "commands"):
        names.append(words[0])
        command, words = command.commands[words[0]], words[1:]
    command.make_context(names[-1], words)
    return " ".join(names)


def finished_result(folder):
    with contextlib.suppress(cotakt.InputError):
        result = cotakt.load(folder)
        return result.status == "finished" and result


@pytest.mark.parametrize("name", ["own", "enterprise"])
def test_every_command_parses(name):
    assert set(map(parse, commands_in(name).values())) == {"keys", "rti", "manager console", "federate"}


def test_a_command_with_an_unknown_flag_does_not_parse():
    with pytest.raises(Exception, match="--no-such-flag"):
        parse([*commands_in("own")["rti"], "--no-such-flag"])


def test_the_commands_run_to_the_stored_digest(tmp_path):
    folder, rti = copy_of("compose/own", tmp_path), f"127.0.0.1:{free_port()}"
    on_ticks(next(folder.rglob("scenario.yaml")).parent)
    places = {"/srv/": f"{folder}/", "0.0.0.0:8989": rti, "rti:8989": rti, "0.0.0.0:8080": "127.0.0.1:0"}
    commands = {
        service: [re.sub("|".join(map(re.escape, places)), lambda found: places[found[0]], word) for word in words]
        for service, words in commands_in("own").items()
    }
    cli(*commands.pop("keys"))
    with contextlib.ExitStack() as stack:
        processes = {service: stack.enter_context(running(*words)) for service, words in commands.items()}
        port_of(processes.pop("rti"))
        port_of(processes.pop("manager"))
        for process in processes.values():
            assert process.wait(120) == 0, process.stderr.read()
        result = wait_until(lambda: finished_result(folder / "results" / "own-001"))
    stored = without(summary_of("runs/own"), "format", "timing", "params", "warnings")
    assert lost(stored, result.to_json()) == []
    assert cotakt.load(folder / "results" / "own.paint_shop-001").kpis["paint_shop"] == result.kpis["paint_shop"]
