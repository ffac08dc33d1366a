"""A run's result, put together from what its federates have left."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from cotakt.results.answers import with_answers
from cotakt.results.legend import Legend, Stated
from cotakt.results.result import BufferResult, Failure, ResourceResult, Result, ValueResult
from cotakt.scenario import Scenario
from cotakt.scenario.generators import generator_warnings
from federates.binding.deadlocks import find_deadlock
from federates.binding.plan import Plan, Report
from federates.kit.calendars import WeeklyCalendar, merged
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import to_time
from rti.protocol.values import unpack
from userfiles.errors import listed


def failed(scenario: Scenario, failure: Failure, warnings: Iterable[str] = ()) -> Result:
    return _result(scenario, "failed", failure.time, {}, error=failure, warnings=list(warnings))


def of_federation(
    scenario: Scenario, left: dict[str, bytes], failure: tuple[str, int, str] | None, timing: dict[str, Any]
) -> Result:
    """The result of a whole run, from what its federates left at the RTI."""
    try:
        reports = {name: unpack(report) for name, report in left.items() if report}
        if failure:
            name, tick, reason = failure
            last_words = reports.get(name, {})
            # A federate knows its time between ticks, but may have gone on after a send that the RTI refused.
            time = min(float(last_words.get("time", math.inf)), to_time(tick), scenario.plan.end)
            return failed(scenario, Failure(name, time, reason, str(last_words.get("trace", ""))))
        for name in scenario.plan.members:
            if name not in reports:
                return failed(scenario, Failure(name, 0, "it left no results." if name in left else "it never joined."))
        result = replace(finished(scenario, reports), timing=timing)
        deadlock = find_deadlock({name: report["standstill"] for name, report in reports.items()})
    except (InvalidValue, LookupError, TypeError, AttributeError, ValueError):
        return failed(scenario, Failure(None, 0, "a federate's results cannot be read. Use one release of Cotakt."))
    if deadlock and deadlock.is_certain and not result.error:
        error = Failure(None, deadlock.time, f"the model is in {deadlock.text} {deadlock.remedy}")
        return replace(result, status="failed", error=error)
    if deadlock:
        result.warnings.append(f"Unless its work was done, the model is in {deadlock.text} {deadlock.remedy}")
    return result


def finished(scenario: Scenario, reports: dict[str, Report]) -> Result:
    """The result of these federates' reports. It is a failure if a buffer's halves disagree."""
    plan = scenario.plan
    reports = {name: reports[name] for name in plan.members if name in reports}
    formers, latters = dict(_of_all(reports, "formers")), dict(_of_all(reports, "latters"))
    end = min(report["end"] for report in reports.values())
    end_time = min(report.get("end_time", to_time(report["end"])) for report in reports.values())
    has_ended = any(report.get("has_ended") for report in reports.values())
    units = {
        name: count for each in reports.values() for name, count in each.get("account", {}).get("units", {}).items()
    }
    buffers = {}
    for name, spec in plan.buffers.items():
        if former := formers.get(name):
            stored, shipped, latter = former["stored"], former["shipped"], latters.get(name, former)
            # A run that was stopped before its start has delivered nothing.
            if end and (stored, shipped) != (latter["stored"], latter["shipped"]):
                message = (
                    f'the halves of buffer "{name}" disagree. One has {stored} stored and {shipped} shipped, '
                    f"and the other {latter['stored']} and {latter['shipped']}."
                )
                return failed(scenario, Failure(None, end_time, message))
            level, capacity = former.get("level", stored - shipped), spec.size if math.isfinite(spec.size) else None
            buffers[name] = BufferResult(
                stored, shipped, level, former["max_level"], capacity, former["mean_level"], spec.kind, units.get(name)
            )
    resources: dict[str, ResourceResult] = {}
    for name, figures in _of_all(reports, "resources"):
        resource = plan.resources[name]
        row = ResourceResult(resource.kind, resource.capacity, resource.users, **figures)
        if resources.setdefault(name, row).granted != row.granted:
            message = f'the users of resource "{name}" disagree: {resources[name].granted} grants, and {row.granted}.'
            return failed(scenario, Failure(None, end_time, message))
    values = {
        name: ValueResult(plan.values[name].owner, plan.values[name].readers, **figures)
        for name, figures in _of_all(reports, "values")
    }
    logical = set(scenario.logical_buffers)
    digests = sorted(digest for report in reports.values() for digest in report["digests"])
    result = _result(
        scenario,
        "finished" if end == plan.until or has_ended else "stopped",
        end_time,
        {name: report.get("stated", {}) for name, report in reports.items()},
        digest=hashlib.sha256(" ".join(digests).encode()).hexdigest(),
        kpis=_kpis(scenario, reports),
        buffers={name: row for name, row in buffers.items() if name in logical},
        inner_buffers={name: row for name, row in buffers.items() if name not in logical},
        resources=resources,
        values=values,
        ended_by=[name for name, report in reports.items() if report.get("has_halted")],
        stations={name: report["stations"] for name, report in reports.items() if report["stations"]},
        warnings=[
            *(text for report in reports.values() for text in report["warnings"]),
            *_shared_streams(reports),
            *["The run ended within its warm-up, so nothing was measured."]
            * (has_ended and end_time < plan.warmup_time),
            *generator_warnings({name: report.get("generators", ()) for name, report in reports.items()}),
            *_other_params(plan.params, reports),
        ],
    )
    result = with_answers(result, plan, reports)
    return replace(result, warnings=[*result.warnings, *scenario.doubts])


def _of_all(reports: dict[str, Report], links: str) -> Iterable[tuple[str, dict[str, Any]]]:
    return (entry for report in reports.values() for entry in report["halves"].get(links, {}).items())


def _kpis(scenario: Scenario, reports: dict[str, Report]) -> dict[str, dict[str, float]]:
    kpis = {name: report["figures"] for name, report in reports.items()}
    for arranged in scenario.arrangements.values():
        if kpis.keys() >= set(arranged.hosts.values()):
            notes = {name: report.get("account", {}).get("notes", {}) for name, report in reports.items()}
            kpis |= {name: total(kpis, notes) for name, total in arranged.totals.items()}
    return kpis


def _result(scenario: Scenario, status: Any, end_time: float, stated: Stated, **rest: Any) -> Result:
    plan = scenario.plan
    ends = {name: [plan.buffers[name].storer, plan.buffers[name].shipper] for name in scenario.logical_buffers}
    rest["layout"] = {"federates": list(plan.members), "users_own": scenario.users_own, "buffers": ends}
    rest["layout"] |= _calendar(plan)
    for arranged in scenario.arrangements.values():
        rest["layout"] |= arranged.layout
    rest["legend"] = Legend.of(scenario).with_stated(stated)
    return Result(scenario.name, plan.seed, status, end_time, plan.unit, plan.warmup_time, scenario.params, **rest)


def _calendar(plan: Plan) -> dict[str, Any]:
    """The date of time 0, and the spans of the first week in which any shift works."""
    spans = merged(span for each in plan.calendars.values() if isinstance(each, WeeklyCalendar) for span in each.spans)
    return {
        "start": plan.origin and plan.origin.isoformat(),
        "second_of_day": plan.second_of_day,
        "shifts": [[to_time(first), to_time(last)] for first, last in spans],
    }


def _shared_streams(reports: dict[str, Report]) -> list[str]:
    users = defaultdict(list)
    for name, report in reports.items():
        for stream in report["streams"]:
            users[stream].append(name)
    return [
        f'{listed(names)} all draw from the stream "{stream}", so they get the same numbers. Give each its own name.'
        for stream, names in users.items()
        if len(names) > 1
    ]


def _other_params(params: dict[str, str], reports: dict[str, Report]) -> list[str]:
    """A federate that is started alone has its own --set. That may be meant, so it is no failure."""
    return [
        f'"{name}" ran with {param}={value}, and not with the {params[param]} that this result lists. '
        "Give the federates and the manager the same --set."
        for name, report in reports.items()
        for param, value in report.get("params", {}).items()
        if params.get(param, value) != value and param.lower() not in ("until", "warmup")
    ]
