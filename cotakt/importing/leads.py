"""Leads that reach back before the start of the task ahead.

A run cannot know when a task will start, so it cannot count back from that. It can count back from what that task
waits for, which gives the same date and still passes on every delay further up.
"""

import math

from cotakt.importing.plans import Outline, PlanLink, PlanTask, ProjectPlan

_MOVED = "A lead that reaches before the start of the task ahead counts from what that task waits for"
_DATED = "A lead that reaches before the start of the task ahead counts from that task's earliest start"
_CUT = "A lead that reaches before the plan's start is cut to that start"
_SMALL = 1e-6
_MOST_STEPS = 20_000
"""Links in a cycle could be followed for ever. Such a plan is refused later."""


def move_leads(plan: ProjectPlan, outline: Outline) -> None:
    moved: dict[PlanTask, tuple[list[PlanLink], float]] = {}
    for task in plan.tasks:
        links, not_before = list[PlanLink](), task.not_before
        for link in task.after:
            if not _reaches_back(link, outline) or not (found := _further_up(link, outline)):
                links.append(link)
                continue
            links += found[0]
            not_before = max(not_before, found[1] - task.time * link.to_finish)
            plan.note(_MOVED if found[0] else _DATED if found[1] >= 0 else _CUT, task.name)
        moved[task] = list(dict.fromkeys(links)), not_before
    for task, (links, not_before) in moved.items():
        task.after, task.not_before = links, not_before


def _reaches_back(link: PlanLink, outline: Outline) -> bool:
    if link.lag > -_SMALL:
        return False
    leaves = outline.leaves(outline.tasks[link.key])
    return not link.from_finish or any(link.lag + leaf.time < -_SMALL for leaf in leaves)


def _further_up(lead: PlanLink, outline: Outline) -> tuple[list[PlanLink], float] | None:
    """The links, and the date, that together mean the same."""
    lags: dict[tuple[str, str], float] = {}
    waiting, date = [lead], -math.inf
    for _ in range(_MOST_STEPS):
        if not waiting:
            links = (PlanLink(key, kind, lag) for (key, kind), lag in lags.items())
            return [link for link in links if not _reaches_back(link, outline)], date
        link = waiting.pop()
        if link[:2] in lags and lags[link[:2]] > link.lag - _SMALL:
            continue
        lags[link[:2]] = link.lag
        if not _reaches_back(link, outline):
            continue
        ahead = outline.tasks[link.key]
        if ahead.key in outline.parts and link.from_finish:
            waiting += [link._replace(key=leaf.key) for leaf in _last_in(ahead, outline)]
            continue
        if ahead.key in outline.parts and ahead.starts_with_task:
            ahead = _first_in(ahead, outline)
        lag = link.lag + ahead.time * link.from_finish
        date = max(date, *(level.not_before + lag for level in outline.levels(ahead)))
        waiting += [
            PlanLink(each.key, each.type[0] + lead.type[1], each.lag + lag) for each in outline.links_to_start(ahead)
        ]
    return None


def _last_in(layer: PlanTask, outline: Outline) -> list[PlanTask]:
    """Those that no other task of the layer follows."""
    leaves = outline.leaves(layer)
    followed = {link.key for leaf in leaves for link in leaf.after if link.type == "fs" and link.lag >= 0}
    return [leaf for leaf in leaves if leaf.key not in followed] or leaves


def _first_in(layer: PlanTask, outline: Outline) -> PlanTask:
    """By the stored dates. Without them, the first that waits for the fewest."""
    return min(outline.leaves(layer), key=lambda leaf: (leaf.stored.start if leaf.stored else (), len(leaf.after)))
