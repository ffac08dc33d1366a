"""Past each limit of docs/reference/limits.md comes a clear refusal, in a process with capped memory and CPU time."""

import io
import re
import subprocess
import sys
import textwrap
import zipfile

import openpyxl
import pytest

from cotakt import Federate, LocalRti, RunFailed, errors
from rti import server as server_module
from tests.helpers import COTAKT, SHOP, SHOP_FED, as_campaign, run_inline, serving, write, write_scenario

resource = pytest.importorskip("resource")
MIB = 2**20


def capped(*words, cwd):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1500 * MIB, 1500 * MIB))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    return subprocess.run(words, cwd=cwd, preexec_fn=cap, capture_output=True, encoding="utf-8")


def workbook(rows):
    """A real workbook, with this for the rows of its sheet."""
    plain, made = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(made, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<sheetData ?/>|<sheetData></sheetData>", lambda _: rows, old.read(name)))
    return made.getvalue()


def sheet(rows):
    return f"<sheetData>{rows}</sheetData>".encode()


def aliases(first, repeat):
    return f"a0: &a0 {first}\n" + "".join(f"a{n}: &a{n} {repeat(f'*a{n - 1}')}\n" for n in range(1, 9))


def thirty(alias):
    return f"[{', '.join([alias] * 30)}]"


def far_cells(rows, column="XFD"):
    return "".join(f'<row r="{n}"><c r="{column}{n}"><v>1</v></c></row>' for n in rows)


FILES = {
    "large.csv": (lambda: b"x" * (64 * MIB + 1), "larger than the 64 MiB"),
    "large.yaml": (lambda: "a: b\n" * (4 * MIB), "larger than the 16 MiB"),
    "large.fed": (lambda: "(FED " * (2 * MIB), "larger than the 8 MiB"),
    "large.rdd": (lambda: "<InitializationFile>" + " " * MIB, "larger than the 1 MiB"),
    "deep.yaml": (lambda: "[" * 20_000, "nested more than 120 deep"),
    "deeper.yaml": (lambda: "[" * MIB, "nested more than 120 deep"),
    "itself.yaml": (lambda: "a: &a [*a]", "nested more than 120 deep"),
    "deep.fed": (lambda: "(FED " * MIB, "nested more than 64 deep"),
    "deep.xml": (lambda: "<a>" * MIB, "nested more than 256 deep"),
    "long.yaml": (lambda: "- 1\n" * (3 * MIB), "more than 1,000,000 keys and values"),
    "aliases.yaml": (lambda: aliases("[1]", thirty), "more than 1,000,000 keys and values"),
    "merges.yaml": (lambda: aliases("{k: 1}", lambda each: f"{{<<: {thirty(each)}}}"), "more than 1,000,000 keys"),
    "texts.yaml": (lambda: aliases("x" * MIB, thirty), "aliases expand the file to more than 64 MiB"),
    "params.yaml": (lambda: f"params: {{p: {'x' * MIB}}}\nname: {'$p ' * 9000}", "params expand the file by more"),
    "entities.xml": (lambda: '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities are not read"),
    "elements.plan": (lambda: "<Project>" + "<a/>" * (15 * MIB), "more than 3,000,000 elements"),
    "rows.csv": (lambda: "id,duration\n" + "1,1\n" * (15 * MIB), "more than 1,100,000 rows"),
    "cells.csv": (lambda: "id,duration\n" + ("1," * 1000 + "\n") * 30_000, "more than 20,000,000 cells"),
    "unpacks.xlsx": (lambda: workbook(b" " * (257 * MIB)), "unpacks to more than 256 MiB"),
    "rows.xlsx": (lambda: workbook(sheet(far_cells([2 * 10**9], "A"))), "more than 1,100,000 rows"),
    "cells.xlsx": (lambda: workbook(sheet(far_cells(range(1, 50_000)))), "more than 20,000,000 cells"),
}

# These take seconds to reach their limit.
SLOW_FILES = {
    "deep.yaml",
    "long.yaml",
    "aliases.yaml",
    "merges.yaml",
    "large.yaml",
    "params.yaml",
    "elements.plan",
    "rows.csv",
    "cells.csv",
    "unpacks.xlsx",
    "rows.xlsx",
}


@pytest.mark.parametrize("name", [as_campaign(name) if name in SLOW_FILES else name for name in FILES])
def test_a_file_past_a_limit_is_refused(tmp_path, name):
    make, words = FILES[name]
    content = make()
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    is_plan = name.endswith((".csv", ".xlsx", ".plan"))
    done = capped(*COTAKT, *(("import", name, "--out", "o.yaml") if is_plan else ("check", name)), cwd=tmp_path)
    (tmp_path / name).unlink()
    assert (done.returncode, done.stderr[: len(name) + 1], done.stderr.count("\n")) == (2, f"{name}:", 1), done.stderr
    assert words in done.stderr


@pytest.mark.campaign
def test_thousands_of_mistakes_are_not_all_sought(tmp_path):
    federates = {f"shop{n}": {"model": "factory"} for n in range(3000)}
    buffers = {f"b{n}": {"from": f"shoq{n}", "to": f"shop{n}"} for n in range(3000)}
    done = capped(
        *COTAKT,
        "check",
        write_scenario(tmp_path, {"until": 1, "federates": federates, "buffers": buffers}),
        cwd=tmp_path,
    )
    assert done.stderr.endswith("... and at least 80 more.\n")


def program(folder, body):
    write(folder / "shop.fed", SHOP_FED)
    start = """
        from cotakt import Federate, LocalRti, RtiError

        rti = LocalRti()
        a, b, c = (Federate(rti, "f", name, "shop.fed", members=list("abc")) for name in "abc")
        a.publish("Order"), b.subscribe("Order"), b.publish("Reply"), a.subscribe("Reply")
        try:
    """
    lines = textwrap.indent(textwrap.dedent(body), "    ")
    code = f"{textwrap.dedent(start)}{lines}\nexcept RtiError as error:\n    print(type(error).__name__, error)"
    done = capped(sys.executable, "-c", code, cwd=folder)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_message_past_the_limit_is_refused(tmp_path):
    assert "the limit is 16,777,216" in program(tmp_path, "a.send('Order', {'qty': bytes(2**24)}, 1)")


@pytest.mark.parametrize(
    ("start", "size", "waiting"),
    [as_campaign(True, 1, 'for "b"'), (True, 2**20, 'for "b"'), (False, 2**20, "for the federation's")],
)
def test_a_sender_that_never_advances_is_refused(tmp_path, start, size, waiting):
    said = program(
        tmp_path,
        f"""
        for each in (a, b, c) * {start}:
            each.ready()
        while True:
            a.send('Order', {{'qty': bytes({size})}}, 1)
        """,
    )
    assert said.startswith(f'TooManyMessages "a" sent a message while 1,000,000 wait {waiting}')


def test_a_sender_of_large_messages_that_advances_is_held_back_instead(tmp_path):
    said = program(
        tmp_path,
        """
        a.unsubscribe('Reply'), b.ready(), c.ready()
        for step in range(1, 2000):
            a.send('Order', {'qty': bytes(2**20)}, step)
            a.request_advance(step, available=True)
            if a.poll().granted is None:
                print(step, a.status()[0]['explanation'])
                break
        print(len(b.advance_to(step - 1).messages), a.wait_for_grant(1).time)
        """,
    )
    assert re.fullmatch(r"(20) a waits for b to take its messages.*\n19 \1\.0\n", said)


@pytest.mark.campaign
def test_a_loop_of_programs_with_no_delay_is_named(tmp_path):
    said = program(
        tmp_path,
        """
        c.request_advance(9), a.send('Order', time=2)
        for each in (a, b):
            each.request_advance(9, next_event=True, available=True)
        while True:
            for each, answer in ((b, 'Reply'), (a, 'Order')):
                each.send(answer, time=each.wait_for_grant().time)
                each.request_advance(9, next_event=True, available=True)
        """,
    )
    assert said.startswith('EndlessInstant Time stands still at 2: a loop with no delay through "a" and "b" has gone')


def loop_of_stations():
    def shop(name, takes, fills, time):
        return {"model": "factory", "stations": {name: {"input": takes, "output": fills, "time": time}}}

    ends = {"there": ("p", "q"), "back": ("q", "p"), "apart": ("r", "r")}
    return {
        "until": 9,
        "buffers": {name: {"from": a, "to": b, "initial": int(name != "back")} for name, (a, b) in ends.items()},
        "federates": {
            "p": shop("x", "back", "there", 0),
            "q": shop("y", "there", "back", 0),
            "r": shop("z", "apart", "apart", 1),
        },
    }


@pytest.mark.campaign
def test_a_loop_of_stations_with_no_delay_is_named_with_its_federates_and_buffers(tmp_path):
    scenario = write_scenario(tmp_path, loop_of_stations())
    done = capped(*COTAKT, "run", scenario, "--mode", "inline", "--no-report", cwd=tmp_path)
    assert done.returncode == 1
    assert 'a loop with no delay through "p" and "q" has gone on for 50,000 rounds' in done.stderr
    assert 'Its items go through "back" and "there".' in done.stderr


def test_a_loop_of_stations_is_named_at_a_lower_limit_too(tmp_path, monkeypatch):
    for module in ("session", "listening"):
        monkeypatch.setattr(f"rti.client.{module}.MAX_ROUNDS", 200)
    with pytest.raises(
        RunFailed, match='a loop with no delay through "p" and "q" has gone on for 200 rounds'
    ) as failure:
        run_inline(tmp_path, loop_of_stations())
    assert 'Its items go through "back" and "there".' in str(failure.value)


def loop_of_processes(folder):
    write(
        folder / "model.py",
        """
        def build(federate):
            def spin():
                while True:
                    yield federate.env.timeout(0)

            def rest():
                yield federate.env.timeout(5)

            federate.env.process(rest()), federate.env.process(spin())
        """,
    )
    return {"until": 9, "federates": {"f": {"model": "model:build"}}}


@pytest.mark.campaign
def test_a_loop_of_processes_with_no_delay_is_named(tmp_path):
    scenario = write_scenario(tmp_path, loop_of_processes(tmp_path))
    done = capped(*COTAKT, "run", scenario, "--mode", "inline", "--no-report", cwd=tmp_path)
    assert 'Time stands still at 0: a loop through "spin" has had 3,000,000 events.' in done.stderr


def test_a_loop_of_processes_is_named_at_a_lower_limit_too(tmp_path, monkeypatch):
    monkeypatch.setattr("federates.kit.environment.MAX_EVENTS_IN_AN_INSTANT", 1000)
    with pytest.raises(RunFailed, match='Time stands still at 0: a loop through "spin" has had 1,000 events'):
        run_inline(tmp_path, loop_of_processes(tmp_path))


@pytest.mark.parametrize(
    ("limit", "value", "remedy"), [("MAX_CONNECTIONS", 2, "Put"), ("room_for", lambda _: 2, "Its")]
)
def test_a_connection_too_many_is_told_why(monkeypatch, limit, value, remedy):
    monkeypatch.setattr(server_module, limit, value)
    with (
        serving(grace=3) as server,
        Federate(str(server.address), "f", "a", SHOP) as a,
        Federate(str(server.address), "f", "b"),
    ):
        with pytest.raises(errors.ConnectionFailed, match=f"has 2 connections already. {remedy}"):
            Federate(str(server.address), "f", "c")
        assert len(a.status()) == 2


def test_one_message_of_the_largest_size_does_not_hold_its_sender(tmp_path):
    body = """
        a.unsubscribe('Reply'), b.ready(), c.ready()
        a.send('Order', {'qty': bytes(2**24 - 9)}, 1), a.request_advance(1)
        print(a.poll().granted)
    """
    assert program(tmp_path, body) == "1.0\n"


def test_a_receiver_that_only_sends_holds_its_senders_back():
    rti = LocalRti()
    a, b = Federate(rti, "f", "a", SHOP), Federate(rti, "f", "b", regulating=False, constrained=False)
    a.publish("Note"), b.subscribe("Note"), b.publish("Order")
    for step in range(1, 22):
        for _ in range(1000):
            a.send("Note")
        b.send("Order"), a.request_advance(step)
        assert a.poll().granted == (step if step <= 20 else None)
    assert (len(b.poll().messages), a.poll().granted) == (21_000, 21)


@pytest.mark.parametrize("mode", ["inline", "processes"])
def test_a_refusal_that_comes_while_a_model_waits_fails_the_run_by_name(tmp_path, monkeypatch, mode):
    monkeypatch.setattr("rti.core.timekeeper.MAX_WAITING", 50)
    monkeypatch.setattr("rti.core.timekeeper.BACKLOG", 10)
    scenario = {
        "until": 9,
        "buffers": {"b": {"from": "p", "to": "q", "delay": 1}},
        "federates": {
            "p": {"model": "factory", "sources": {"s": {"output": "b", "start": 2, "batch": 99, "every": 99}}},
            "q": {"model": "factory", "stations": {"t": {"input": "b", "time": 1}}},
        },
    }
    with pytest.raises(RunFailed, match='"p" failed at time 2: "p" sent a message while 50 wait for "q"'):
        run_inline(tmp_path, scenario, mode=mode)
