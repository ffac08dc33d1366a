"""What a run shows in the terminal: progress bars, then a short table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table
from rich.text import Text

from cotakt.results import Result
from cotakt.scenario import Scenario
from federates.statistics import STATES
from federates.units import SECONDS_IN
from rti.stamps import to_time
from userfiles.errors import listed

_SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_MOST_STATIONS = 6
_BUSY = 0.5


def _console(stderr: bool = False) -> Console:
    # Users' names stay text: no markup, and no emoji codes.
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


@contextmanager
def progress(
    scenario: Scenario, mode: str
) -> Iterator[tuple[Callable[[dict[str, float]], None], Callable[[str], None]]]:
    """One bar for each federate. Yields the function that moves them, and one that prints above them."""
    plan, console = scenario.plan, _console(stderr=True)
    bars = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[time]}"),
        console=console,
        # A refreshing thread would compete with the RTI for the interpreter.
        auto_refresh=False,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
    is_crowd = len(plan.members) > console.height - 4
    names = ["all federates"] if is_crowd else plan.members
    tasks = {name: bars.add_task(name, total=to_time(plan.until), time="") for name in names}

    def move(times: dict[str, float]) -> None:
        if not bars.live.is_started and not bars.disable:
            where = "one process each" if mode == "processes" else "all in this process"
            console.print(f"Running {scenario.name}: {len(plan.members)} federates, {where}.")
            bars.start()
        for name, task in tasks.items():
            time = min(times.values()) if is_crowd else times[name]
            bars.update(task, completed=time, time=_duration(time, plan.unit))
        bars.refresh()

    try:
        yield move, lambda text: console.print(text, soft_wrap=True)
    finally:
        bars.stop()


def show_result(result: Result, seconds: float | None) -> None:
    console, unit = _console(), result.time_unit
    took = "" if seconds is None else f" in {seconds:.1f} s"
    warmup = f", the first {_duration(result.warmup, unit)} as warm-up" if result.warmup else ""
    console.print(
        f"{result.scenario} {result.status}{took}: "
        f"{_duration(result.end_time, unit)} simulated{warmup}, seed {result.seed}.",
        soft_wrap=True,
    )
    for table in (_figures(result), _stations(result), _buffers(result)):
        if table.row_count:
            console.print()
            console.print(table)
    console.print()
    if most_active := result.most_active():
        (federate, station, active), *others = most_active
        heading = "Bottleneck: " if active >= _BUSY else "No station is a bottleneck. The most active: "
        line = f"{station} in {federate}, busy, in set-up or down for {active:.0%} of its shifts."
        rivals = (
            f" Within a point of it: {listed((row[1] for row in others), 4)}." if others and active >= _BUSY else ""
        )
        console.print(Text.assemble((heading, "bold"), line, rivals), soft_wrap=True)
    for line in _timing(result):
        console.print(line, soft_wrap=True)
    console.print(f"Digest: {result.digest}", soft_wrap=True)
    if result.folder:
        console.print(f"Results: {result.folder}", soft_wrap=True)


def _timing(result: Result) -> Iterator[str]:
    if not result.timing:
        return
    busiest = sorted(result.timing["federates"].items(), key=lambda entry: -entry[1]["computing"])[:3]
    shares = (f"{name} {spent['computing']:.1f} s and {spent['waiting']:.1f} s" for name, spent in busiest)
    yield f"Wall time, computing and waiting: {'; '.join(shares)}."
    for link in result.timing["links"][:1]:
        yield (
            f"Costliest link: {link['from']} to {link['to']}. Its lookahead of "
            f"{_duration(link['lookahead'], result.time_unit)} cost {link['waits']:,} waits, "
            f"{link['seconds']:.1f} s in all."
        )


def _table(texts: Sequence[str], numbers: Sequence[str], caption: str | None = None) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.caption, table.caption_justify = caption, "left"
    for heading in texts:
        table.add_column(heading, overflow="fold")
    for heading in numbers:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _figures(result: Result) -> Table:
    """Each federate's own figures. Those with a dot belong to its stations, and are in the summary."""
    table, unit = _table(["Federate", "Figures"], []), result.time_unit
    # A rate for each hour would average over the nights too.
    has_shifts = any(states["off_shift"] for stations in result.stations.values() for states in stations.values())
    per = "day" if has_shifts else "hour" if unit == "second" else unit
    for federate, figures in result.kpis.items():
        has_units = federate in result.stations or any(
            name.endswith(("critical_path", ".least_lead_time", "cost.total", "demand.mean")) for name in figures
        )
        shown = [
            _figure(name, value, unit, per) if has_units else f"{name} {_number(value)}"
            for name, value in figures.items()
            if ("." not in name and (value or name != "never_started")) or not has_units
        ]
        waiting = {name[8:]: value for name, value in figures.items() if name.startswith("waiting.") and value}
        if shown:
            table.add_row(federate, ", ".join(shown))
        for group in ("utilisation", "performance") if has_units else ():
            shares = [
                f"{name.partition('.')[2]} {value:.0%}"
                for name, value in figures.items()
                if name.startswith(f"{group}.")
            ]
            if shares:
                table.add_row("", f"{group}: {', '.join(shares)}")
        if costs := [
            f"{name[5:]} {_number(value)}"
            for name, value in figures.items()
            if name[:5] == "cost." and value and has_units
        ]:
            table.add_row("", f"costs: {', '.join(costs)}")
        if waiting and has_units:
            causes = (
                f"{cause} {_planned(waiting[cause], unit)}"
                for cause in sorted(waiting, key=lambda cause: -waiting[cause])
            )
            table.add_row("", f"waiting in all: {', '.join(causes)}")
    return table


def _figure(name: str, value: float, unit: str, per: str) -> str:
    if name == "throughput":
        return f"throughput {_number(value * SECONDS_IN[per] / SECONDS_IN[unit])}/{_SYMBOLS[per]}"
    if name in ("makespan", "critical_path", "cycle_time", "max_lateness"):
        return f"{name.replace('_', ' ')} {_planned(value, unit)}"
    if name in ("on_time", "fill_rate", "utilisation"):
        return f"{name.replace('_', ' ')} {value:.1%}"
    if name in (
        "lead_time",
        "material_wait",
        "truck_wait_mean",
        "truck_stay_mean",
        "dock_to_stock_mean",
        "order_cycle_time_mean",
    ):
        return f"{name.removesuffix('_mean').replace('_', ' ')} {_duration(value, unit)}"
    return f"{'work in process' if name == 'wip' else name.replace('_', ' ')} {_number(value)}"


def _stations(result: Result) -> Table:
    ranked = result.ranked_stations()
    hidden = len(ranked) - _MOST_STATIONS
    caption = f"The {_MOST_STATIONS} most active of {len(ranked)}, in % of all time." if hidden > 0 else "In % of time."
    table = _table(["Station", "Federate"], [state.replace("_", " ") for state in STATES], caption)
    for federate, station, _ in ranked[:_MOST_STATIONS]:
        states = result.stations[federate][station]
        table.add_row(station, federate, *(f"{100 * states[state]:.1f}" for state in STATES))
    return table


def _buffers(result: Result) -> Table:
    table = _table(["Buffer"], ["stored", "shipped", "level", "mean", "most", "capacity"])
    for name, row in result.buffers.items():
        counts = (f"{count:,}" for count in (row.stored, row.shipped, row.level))
        mean = "" if row.mean_level is None else f"{row.mean_level:,.1f}"
        table.add_row(
            name, *counts, mean, f"{row.max_level:,}", "none" if row.capacity is None else f"{row.capacity:,}"
        )
    return table


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _planned(time: float, unit: str) -> str:
    """Hours stay hours, since a plan's may be working hours."""
    return "-" * (time < 0) + _duration(abs(time), unit) if unit == "second" else f"{_number(time)} {_SYMBOLS[unit]}"


def _duration(time: float, unit: str) -> str:
    """In the largest unit of which there are at least two."""
    seconds = time * SECONDS_IN[unit]
    shown = max(
        (name for name, size in SECONDS_IN.items() if seconds >= 2 * size), key=SECONDS_IN.__getitem__, default="second"
    )
    return f"{_number(round(seconds / SECONDS_IN[shown], 1) if seconds >= 2 else seconds)} {_SYMBOLS[shown]}"
