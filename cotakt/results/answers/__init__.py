"""What a run says as a whole: what it delivered, what limited that, and whether its figures can be trusted."""

from dataclasses import replace

from cotakt.results.answers.deliveries import deliveries
from cotakt.results.answers.facts import Facts
from cotakt.results.answers.trust import doubts
from cotakt.results.result import Result
from federates.binding.plan import Plan, Report


def with_answers(result: Result, plan: Plan, reports: dict[str, Report]) -> Result:
    """A federate that ran alone has its own shares, but nothing can be said of the whole."""
    accounts = {name: report["account"] for name, report in reports.items() if "account" in report}
    parts: dict[str, list[str | None]] = {}
    for buffer, is_former, part in (entry for account in accounts.values() for entry in account["parts"]):
        parts.setdefault(buffer, [None, None])[not is_former] = part
    result = replace(
        result,
        shift_shares={name: own["shift_shares"] for name, own in accounts.items() if own["shift_shares"]},
        worked_until={name: own["worked_until"] for name, own in accounts.items() if own["worked_until"]},
        layout=result.layout | {"parts": parts},
    )
    if len(reports) < len(plan.members) or result.end_time <= result.warmup:
        return result
    facts = Facts(result, plan, reports, accounts)
    delivered = deliveries(facts)
    return replace(
        result,
        deliveries=delivered,
        not_considered=[name for name in reports if facts.is_silent(name)],
        warnings=[*result.warnings, *doubts(facts, delivered)],
    )
