"""What a job does with the resources that it holds, and so which state they are in.

A resource is busy while work goes on in its job or in a level below that. It is blocked while one of those waits for
room, and otherwise starved, as a door is whose truck waits for a crew.
"""

from collections.abc import Iterator

from federates.activities.jobs import Job
from federates.activities.resources import BLOCKED, Activity
from federates.kit.calendars import Calendar, united


def change_activity(job: Job | None, activity: Activity, change: int, tick: int) -> None:
    """The job begins (+1) or ends (-1) to work on a calendar, or to be blocked."""
    for holder in _holders(job):
        holder.inside[activity] = holder.inside.get(activity, 0) + change
        if (now := _activity_of(holder)) is not holder.activity:
            for resource, amount in holder.grant.items():
                resource.turn(tick, holder.activity, now, amount)
            holder.activity = now


def _holders(level: Job | None) -> Iterator[Job]:
    while level:
        if level.grant:
            yield level
        level = level.parent or level.entity.holder


def _activity_of(holder: Job) -> Activity:
    going_on = [activity for activity, count in holder.inside.items() if count]
    if calendars := [each for each in going_on if isinstance(each, Calendar)]:
        return calendars[0] if len(calendars) == 1 else united(calendars)
    return BLOCKED if going_on else None
