"""Whether reading ten times the usual size costs about ten times as much. Each size is well below its limit."""

import gc
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import openpyxl

import cotakt
from adapter.xml.dialect import Dialect
from adapter.xml.framer import Framer
from adapter.xml.requests import parse
from benchmarks import scenarios
from benchmarks.medians import in_turn, ratio, show
from benchmarks.players.native import Player, write_fom
from benchmarks.workloads import Ring
from cotakt.importing import read_plan
from cotakt.scenario import load
from fom import read_fom
from rdd.reading import read_rdd
from userfiles.tables import Settings


def saved(path, text):
    path.write_text(text)
    return path


def stations(folder, count):
    line = {f"s{n}": {"input": f"b{n}", "output": f"b{(n + 1) % count}", "time": "90 s"} for n in range(count)}
    shop = {"model": "factory", "buffers": {f"b{n}": {"capacity": 2} for n in range(count)}, "stations": line}
    return partial(
        load, scenarios.write(folder, f"s{count}", {"time_unit": "minute", "until": 1, "federates": {"f": shop}})
    )


def aliases(folder, count):
    uses = "".join(f"      s{n}: {{<<: *base}}\n" for n in range(count))
    head = "time_unit: minute\nuntil: 1\nfederates:\n  f:\n    model: factory\n    stations:\n"
    return partial(load, saved(folder / f"a{count}.yaml", f"{head}      base: &base {{time: 1}}\n{uses}"))


def orders(suffix, folder, count):
    rows = [("time", "order", "sku", "quantity"), *((n, n // 3, f"sku{n % 100}", 2) for n in range(count))]
    path = folder / f"orders{count}.{suffix}"
    if suffix == "csv":
        saved(path, "\n".join(",".join(map(str, row)) for row in rows))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    site = {"model": "warehouse", "doors": 1, "racks": {"r": {"aisles": 10, "bays": 50}}, "other_goods": {"stock": 1}}
    site["orders"] = {"o": {"table": str(path)}}
    return partial(
        load, scenarios.write(folder, path.name, {"time_unit": "minute", "until": count, "federates": {"f": site}})
    )


def plan(path):
    return partial(read_plan, path, Settings(lambda *_: ""), None)


def task_table(folder, count):
    rows = "".join(f"t{n},task {n},2,{f't{n - 1}' * bool(n)},crew\n" for n in range(count))
    return plan(saved(folder / f"t{count}.csv", f"id,name,duration,predecessors,resources\n{rows}"))


def project(folder, count):
    tasks = "".join(
        f"<Task><UID>{n}</UID><Name>t{n}</Name><OutlineLevel>1</OutlineLevel><Duration>PT8H</Duration>"
        + f"<PredecessorLink><PredecessorUID>{n - 1}</PredecessorUID></PredecessorLink>" * (n > 1)
        + "</Task>\n"
        for n in range(1, count)
    )
    return plan(saved(folder / f"p{count}.xml", f"<Project><Tasks>{tasks}</Tasks></Project>"))


def psplib(folder, count):
    links = "".join(f"{n} 1 1 {n + 1}\n" for n in range(1, count)) + f"{count} 1 0\n"
    needs = "".join(f"{n} 1 2 1\n" for n in range(1, count + 1))
    text = f"PRECEDENCE RELATIONS:\n{links}*\nREQUESTS/DURATIONS:\n{needs}*\nRESOURCEAVAILABILITIES:\nR 1\n4\n"
    return plan(saved(folder / f"j{count}.sm", text))


def fed(folder, count):
    return partial(read_fom, Path(write_fom(Ring(count, 0), folder)).rename(folder / f"f{count}.fed"))


def fom_xml(folder, count):
    classes = "".join(
        f"<objectClass><name>C{n}</name><attribute><name>a</name></attribute></objectClass>\n" for n in range(count)
    )
    return partial(
        read_fom, saved(folder / f"f{count}.xml", f"<objectModel><objects>{classes}</objects></objectModel>")
    )


def rdd(folder, count):
    classes = "".join(f"<IntSubscribe><IntClassName>To{n}</IntClassName></IntSubscribe>\n" for n in range(count))
    names = f"<FomUrl>{fed(folder, count).args[0].name}</FomUrl>"
    names += "<FederationName>f</FederationName><FederateName>a</FederateName>"
    text = f"<InitializationFile><RTIParameter>{names}</RTIParameter>{classes}</InitializationFile>"
    return partial(read_rdd, saved(folder / f"r{count}.xml", text))


def frame(folder, count):
    pairs = "".join(f"<AttribName>a{n}</AttribName><AttribValue>1</AttribValue>" for n in range(count))
    data = f"<CtrlCommand>TsoCallback</CtrlCommand><CommandData>{pairs}</CommandData>".encode()
    return lambda: parse(*Framer().feed(data), Dialect()).pairs("AttribName", "AttribValue")


def exchange(messages, size, folder):
    def once():
        work = Ring(2, 0)
        place = (cotakt.LocalRti(), write_fom(work, folder))
        sender, receiver = (Player(work, me, place) for me in (0, 1))
        for _ in range(messages):
            sender.send(1, 1, bytes(size))
        sender.close()
        assert len(receiver.advance_to(1)[1]) == messages

    return once


def rounds(folder, count):
    def once():
        with cotakt.Federate(cotakt.LocalRti(), "f", "a", write_fom(Ring(1, 0), folder)) as federate:
            for _ in range(count):
                federate.advance_to(1, available=True)

    return once


# What grows, how it is made, and a large usual size.
CASES = [
    ("stations in a scenario", stations, 500),
    ("aliases in a scenario", aliases, 2500),
    ("order lines in CSV", partial(orders, "csv"), 10_000),
    ("order lines in xlsx", partial(orders, "xlsx"), 3000),
    ("tasks in CSV", task_table, 2000),
    ("tasks in MS Project XML", project, 2000),
    ("jobs in PSPLIB", psplib, 2000),
    ("classes in FED", fed, 1000),
    ("classes in FOM XML", fom_xml, 1000),
    ("declarations in an RDD", rdd, 500),
    ("attributes in a frame", frame, 1500),
    ("bytes in each of 20 messages", lambda folder, size: exchange(20, size, folder), 1_000_000),
    ("messages waiting", lambda folder, count: exchange(count, 8, folder), 10_000),
    ("rounds in one instant", rounds, 4000),
]


def reading(trial):
    for title, make, usual in CASES:
        usual = trial.length(usual)
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            sizes = {f"{size:,}": partial(seconds_of, make(Path(folder), size)) for size in (10 * usual, usual)}
            seconds = in_turn(trial.runs, sizes)
        show(f"Ten times the {title}", seconds, "s")
        ratio(seconds, *sizes)


def seconds_of(action):
    # The collector would otherwise go through all that the benchmark itself holds, in the larger runs only.
    gc.collect()
    gc.freeze()
    began = time.perf_counter()
    action()
    seconds = time.perf_counter() - began
    gc.unfreeze()
    return seconds


WORKLOADS = (reading,)
