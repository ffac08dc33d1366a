import json
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

import cotakt
from tests.helpers import as_campaign, call, command, free_port, json_of, start, wait_until, write, write_scenario

EXACT = 0.734017
LINE = {"until": 100}
MODEL = """
import os, signal, time
from pathlib import Path
import helper

def draw(federate, size, marks, fate):
    value = federate.random("x").random()
    print("a model may print")
    mark = Path(marks, str(value))
    is_new = not mark.exists()
    mark.touch()
    if fate == "slow":
        time.sleep(0.3)
    if value > 0.5 and fate == "killed" and is_new:
        os.kill(os.getpid(), signal.SIGKILL)
    if value > 0.5 and fate == "crash":
        os._exit(3)
    if value > 0.5 and fate == "error":
        raise ValueError("too large")
    federate.figure("y", value + size * helper.STEP)
    federate.figure("sometimes", value if value > 0.5 else None)
    yield federate.env.timeout(1)
"""
SCENARIO = """
time_unit: day
until: 2
params: {{size: 1, fate: none}}
federates:
  m: {{model: "model:draw", settings: {{size: $size, fate: $fate, marks: "{marks}"}}}}
  dc: {{model: warehouse, doors: 1, other_goods: {{flow_through: true}}, trucks: {{t: {{table: trucks.csv}}}}}}
"""


@pytest.fixture
def own(tmp_path):
    """A user's model with a second module and a table. Each replication leaves a mark."""
    for name in ("marks", "own"):
        (tmp_path / name).mkdir()
    for name, text in {"model.py": MODEL, "helper.py": "STEP = 10", "trucks.csv": "time,sku,qty\n1.9,tea,7"}.items():
        write(tmp_path / "own" / name, text)
    return write(tmp_path / "own" / "scenario.yaml", SCENARIO.format(marks=tmp_path / "marks"))


def test_an_interval_is_students():
    # With 4 degrees of freedom the tables give 2.7764, and the standard error is 0.70711.
    interval = cotakt.Interval.of([1, 2, 3, 4, 5])
    assert (interval.mean, interval.low, interval.high) == pytest.approx((3, 3 - 1.9632, 3 + 1.9632), abs=1e-4)
    assert cotakt.Interval.of([2]) == cotakt.Interval(2, None, None, 1)


@pytest.mark.campaign
def test_the_intervals_cover_the_exact_throughput_about_95_times_in_100():
    [point] = cotakt.study("three-station-line", replications=400, params={"until": 160, "warmup": 60}).points
    values = [run["station3"]["throughput"] for run in point.runs.values()]
    intervals = [cotakt.Interval.of(values[start : start + 4]) for start in range(0, 400, 4)]
    # A true 95 % falls outside these bounds less than once in a hundred.
    assert 88 <= sum(each.low <= EXACT <= each.high for each in intervals) <= 99
    assert point.kpis["station3"]["throughput"].mean == pytest.approx(EXACT, abs=0.01)


def test_common_random_numbers_narrow_the_interval_of_a_difference():
    options = {"replications": 20, "params": LINE, "vary": {"buffer1": [2, 3]}}
    small, large = cotakt.study("three-station-line", **options).points
    values = [[run["station3"]["throughput"] for run in point.runs.values()] for point in (small, large)]
    unpaired = cotakt.Interval.of([b - a for a, b in zip(values[0], values[1][1:] + values[1][:1], strict=True)])
    paired = large.differences["station3"]["throughput"]
    assert paired.mean == pytest.approx(unpaired.mean)
    assert paired.half_width < unpaired.half_width / 2


def test_the_command_sweeps_and_each_replication_can_be_repeated(tmp_path):
    flags = ["--vary", "buffer1=1,5", "--vary", "until=1 h,2 h", "--baseline", "buffer1=5", "--seed", "7"]
    summary = json_of(call("study", "three-station-line", "--replications", "2", *flags, "--json", cwd=tmp_path))
    points = summary["points"]
    assert [(point["params"]["buffer1"], point["params"]["until"]) for point in points] == [
        (1, "1 h"),
        (1, "2 h"),
        (5, "1 h"),
        (5, "2 h"),
    ]
    assert ([bool(point["differences"]) for point in points], summary["format"]) == ([True, True, False, True], 1)
    assert points[0]["kpis"]["station3"]["throughput"].keys() == {"mean", "low", "high", "n"}
    for number in (0, 1):
        alone = cotakt.run(
            "three-station-line", params={"buffer1": 5, "until": "2 h"}, seed=7, replication=number, mode="inline"
        )
        assert alone.kpis == points[3]["runs"][str(number)]
    assert json.loads(json.dumps(cotakt.load(tmp_path / summary["folder"]).to_json()))["points"] == points


@pytest.mark.campaign
def test_precision_and_numbers_are_the_same_for_any_number_of_workers():
    one, three = (
        cotakt.study("three-station-line", replications=3, params=LINE, precision="4%", workers=count)
        for count in (1, 3)
    )
    interval = one.points[0].kpis["station3"]["throughput"]
    assert (one, one.figure) == (three, ["station3", "throughput"])
    assert interval.n > 3
    assert interval.half_width <= 0.04 * interval.mean
    short = cotakt.study("three-station-line", replications=3, params=LINE, precision=1e-6, max_replications=5)
    assert "not reached in 5 replications" in short.warnings[0]


def test_a_killed_worker_loses_nothing_and_a_missing_figure_is_told_of(own):
    killed = cotakt.study(own, replications=6, params={"fate": "killed"})
    [usual] = cotakt.study(own, replications=6).points
    assert killed.points[0].runs == usual.runs
    assert 0 < usual.kpis["m"]["sometimes"].n < 6
    assert 'no value for "m.sometimes"' in killed.warnings[0]


@pytest.mark.parametrize(("fate", "words"), [("error", "ValueError: too large"), as_campaign("crash", "status 3")])
def test_a_failed_replication_comes_with_the_command_that_repeats_it(own, tmp_path, fate, words):
    done = call("study", own, "--replications", "6", "--set", f"fate={fate}", "--json", "--no-report", cwd=tmp_path)
    summary = json.loads(done.stdout)
    failure = summary["failures"][0]
    assert (done.returncode, summary["points"][0]["kpis"]["m"]["y"]["n"]) == (1, 6 - len(summary["failures"]))
    assert all(text in done.stderr for text in (words, failure["command"], "are in no mean"))
    assert command(*shlex.split(failure["command"])[1:], cwd=tmp_path).returncode == {"error": 1, "crash": 3}[fate]


@pytest.mark.campaign
def test_an_interrupted_study_goes_on_from_its_folder_unless_its_code_has_changed(own, tmp_path):
    out, marks, options = (
        tmp_path / "out",
        tmp_path / "marks",
        {"replications": 10, "params": {"fate": "slow"}, "report": False},
    )
    process = start("study", own, "--set", "fate=slow", "--out", out, "--workers", "1")
    wait_until(lambda: len(list(marks.iterdir())) >= 3)
    workers = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGINT)
    assert "To go on" in process.communicate()[1]
    assert not any(worker.is_running() for worker in workers)
    with (out / "replications.jsonl").open("a") as log:
        log.write('["cut short')
    for mark in marks.iterdir():
        mark.unlink()
    resumed = cotakt.study(own, out=out, **options)
    assert 0 < len(list(marks.iterdir())) <= 8
    write(own.parent / "helper.py", "STEP = 0")
    changed = cotakt.study(own, out=out, **options)
    assert resumed.points[0].kpis["m"]["y"].mean == pytest.approx(changed.points[0].kpis["m"]["y"].mean + 10)
    with pytest.raises(cotakt.InputError, match="another study"):
        cotakt.study(own, out=out, seed=5)


@pytest.mark.campaign
def test_dask_gives_the_same_numbers_though_a_worker_is_killed(own, tmp_path, monkeypatch):
    port, options = free_port(), {"replications": 8, "vary": {"size": [1, 2]}, "params": {"fate": "slow"}}
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "distributed.cli.dask_{}"]
    flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def launch(kind, *words):
        log = (tmp_path / f"{kind}{len(started)}.log").open("w")
        started.append(
            subprocess.Popen(
                [word.format(kind) for word in dask] + [*flags, *words], cwd=tmp_path, stdout=log, stderr=log
            )
        )

    started = []
    local = cotakt.study(own, **options)
    try:
        launch("scheduler", "--port", str(port))
        with pytest.raises(cotakt.InputError, match=r"has no workers after 0\.2 s"):
            cotakt.study(own, scheduler=address, wait=0.2)

        def scale_up(*_):
            """From zero, and only once the study waits."""
            for _ in range(2):
                launch("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", str(tmp_path))

        monkeypatch.setattr("cotakt.studies.pools.log.warning", scale_up)

        def disturb(done, _):
            if done == 0:
                # From here on, the scenario's files exist only where they were sent.
                own.parent.rename(tmp_path / "gone")
            if done == 4:
                started[1].kill()

        remote = cotakt.study(own, scheduler=address, on_progress=disturb, **options)
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert remote.points == local.points
    assert remote.points[1].differences["m"]["y"].mean == pytest.approx(10)
    assert remote.points[0].kpis["dc"]["cases.received"].mean == 7


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"vary": {"bufer1": [1]}}, 'Did you mean "buffer1"'),
        ({"vary": {"buffer1": [1, -1]}}, "whole number"),
        ({"vary": {"buffer1": [1, 1]}}, "each one once"),
        ({"vary": {"until": [1]}}, "both set and varied"),
        ({"vary": {"buffer1": [1]}, "baseline": {"buffer1": 2}}, "No point has buffer1=2"),
        ({"figure": "station3.thruput"}, 'Did you mean "station3.throughput"'),
        ({"precision": "soon"}, "not a precision"),
        ({"replications": 0}, "1 or more"),
    ],
)
def test_a_bad_study_is_refused(options, words):
    with pytest.raises(cotakt.InputError, match=words):
        cotakt.study("three-station-line", params=LINE, **options)


def test_an_installed_model_starts_afresh_and_its_changes_are_seen(tmp_path, monkeypatch):
    (tmp_path / "lib").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "lib")
    scenario = write_scenario(tmp_path / "own", {"until": 1, "federates": {"f": {"model": "counting_model:f"}}})
    means = []
    for step in (1, 100):
        write(
            tmp_path / "lib/counting_model.py",
            f"n = []\ndef f(federate):\n    n.append({step})\n    federate.figure('y', sum(n))",
        )
        means.append(
            cotakt.study(scenario, replications=3, workers=1, out=tmp_path / "out").points[0].kpis["f"]["y"].mean
        )
    assert means == [1, 100]


@pytest.mark.campaign
def test_runs_that_end_by_themselves_are_studied_and_a_tiny_time_keeps_its_interval(tmp_path):
    model = """
        def job(federate, stops):
            env = federate.env
            done = env.timeout((2.9, 3.1)[federate.plan.replication] * 1e-10)
            env.timeout(9e-10)
            federate.figure("makespan", lambda: env.now, unit="time")
            if stops:
                federate.stop_when(done)
    """
    write(tmp_path / "brief_job.py", model)
    federates = {"shop": {"model": "brief_job:job", "settings": {"stops": "$stops"}}}
    scenario = {"time_unit": "second", "until": "idle", "params": {"stops": False}, "federates": federates}
    flags = ["--replications", 2, "--workers", 1, "--vary", "stops=false,true", "--out", tmp_path / "study"]
    printed = call("study", write_scenario(tmp_path, scenario), *flags).stdout
    idle, stopped = (point.kpis["shop"]["makespan"] for point in cotakt.load(tmp_path / "study").points)
    # Student's t is 12.706 for two replications.
    assert (idle.mean / 1e-10, stopped.mean / 1e-10, stopped.half_width / 1e-10) == pytest.approx((9, 3, 1.2706), 1e-4)
    assert "0.00000000030 \u00b1 0.00000000013" in printed
