"""Figures in words, with their units: for the terminal and for reports."""

from cotakt.results.result import Result
from federates.kit.units import SECONDS_IN
from userfiles.errors import listed

SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_PLANNED = ("makespan", "critical_path", "cycle_time", "max_lateness")
_DURATIONS = (
    "lead_time",
    "material_wait",
    "truck_wait_mean",
    "truck_stay_mean",
    "dock_to_stock_mean",
    "order_cycle_time_mean",
)
_SHARES = ("on_time", "fill_rate", "utilisation")
_BUSY = 0.5


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def unit_for(time: float, unit: str) -> str:
    """The largest of which there are at least two."""
    fitting = (name for name, size in SECONDS_IN.items() if abs(time) * SECONDS_IN[unit] >= 2 * size)
    return max(fitting, key=SECONDS_IN.__getitem__, default="second")


def duration(time: float, unit: str) -> str:
    shown = unit_for(time, unit)
    amount = time * SECONDS_IN[unit] / SECONDS_IN[shown]
    return f"{number(round(amount, 1) if abs(amount) >= 2 else amount)} {SYMBOLS[shown]}"


def planned(time: float, unit: str) -> str:
    """Hours stay hours, since a plan's may be working hours."""
    return duration(time, unit) if unit == "second" else f"{number(time)} {SYMBOLS[unit]}"


def has_units(result: Result, federate: str) -> bool:
    """Only the user knows the units of a user's model. A result that does not say which those are has none."""
    return federate not in result.layout.get("users_own", result.kpis)


def label(name: str) -> str:
    plain = name.removesuffix("_mean") if name in _DURATIONS else name
    return "work in process" if name == "wip" else plain.replace("_", " ")


def scale(name: str, typical: float, unit: str, per: str) -> tuple[float, str]:
    """What to multiply a figure by for people to read, and the unit that it then has."""
    own = name.rpartition(".")[2]
    if own == "throughput":
        return SECONDS_IN[per] / SECONDS_IN[unit], f"/{SYMBOLS[per]}"
    if own in _SHARES or name.startswith(("utilisation.", "performance.", "fill_rate.")):
        return 100, " %"
    is_planned = own in (*_PLANNED, "lateness", "reached") or name.startswith("waiting.")
    if is_planned or own in _DURATIONS:
        shown = unit if is_planned and unit != "second" else unit_for(typical, unit)
        return SECONDS_IN[unit] / SECONDS_IN[shown], f" {SYMBOLS[shown]}"
    return 1, ""


def rate_unit(result: Result) -> str:
    """A rate for each hour would average over the nights too."""
    has_shifts = any(states["off_shift"] for stations in result.stations.values() for states in stations.values())
    return "day" if has_shifts else "hour" if result.time_unit == "second" else result.time_unit


def is_headline(name: str) -> bool:
    """Those with a dot belong to a part of the federate."""
    return "." not in name


def headlines(result: Result, federate: str) -> list[tuple[str, str]]:
    figures, unit = result.kpis[federate], result.time_unit
    if not has_units(result, federate):
        return [(name, number(value)) for name, value in figures.items()]
    shown = []
    for name, value in figures.items():
        if is_headline(name) and (value or name != "never_started"):
            factor, symbol = scale(name, value, unit, rate_unit(result))
            text = duration(value, unit) if name in _DURATIONS else f"{number(value * factor)}{symbol}"
            shown.append((label(name), text))
    return shown


def groups(result: Result, federate: str) -> dict[str, str]:
    """Figures that belong together, each group as one line."""
    figures = result.kpis[federate]

    def of(prefix: str) -> dict[str, float]:
        return {name.removeprefix(prefix): value for name, value in figures.items() if name.startswith(prefix)}

    waiting = sorted(of("waiting.").items(), key=lambda entry: -entry[1])
    lines = {
        "utilisation": [f"{name} {value:.0%}" for name, value in of("utilisation.").items()],
        "performance": [f"{name} {value:.0%}" for name, value in of("performance.").items()],
        "costs": [f"{name} {number(value)}" for name, value in of("cost.").items() if value],
        "waiting in all": [f"{name} {planned(value, result.time_unit)}" for name, value in waiting if value],
    }
    return {name: ", ".join(parts) for name, parts in lines.items() if parts and has_units(result, federate)}


def bottleneck(result: Result) -> tuple[str, str] | None:
    """A heading, and the rest of the sentence."""
    if not (most_active := result.most_active()):
        return None
    (federate, station, active), *others = most_active
    line = f"{station} in {federate}, busy, in set-up or down for {active:.0%} of its shifts."
    if active < _BUSY:
        return "No station is a bottleneck. The most active: ", line
    return "Bottleneck: ", line + (f" Within a point of it: {listed((row[1] for row in others), 4)}." if others else "")
