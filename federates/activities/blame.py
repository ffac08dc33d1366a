"""How causes pass from job to job, through the resources for which they wait."""

from federates.activities.jobs import Job
from federates.activities.resources import Grant, Resource
from federates.kit.causes import OWN_TIME, STATION, Cause

_OF_GROUND = 0.5
"""Ground cannot be made faster, and in trials with the shipyard more of it gained less than half of its time."""


def of_start(job: Job, grant: Grant, lacked: list[Resource]) -> Cause:
    """What came last: its links, or something for which it has had to wait."""
    # One that jumps a queue has not waited itself, but could have started no sooner either.
    awaited = [each for each in grant if each.freed_at >= job.ready and (job.waited[each.kind] or each in lacked)]
    return max(awaited, key=lambda each: (each.freed_at, each in lacked)).freed_by if awaited else job.cause


def of_release(job: Job, resource: Resource, cause: Cause) -> Cause:
    """For whoever waits for a resource, its holder's own time is the fault of that resource."""
    before = job.cause.spent.get(OWN_TIME, 0) if job.cause[:2] == cause[:2] else 0
    held = max(0, cause.spent.get(OWN_TIME, 0) - before) * (_OF_GROUND if resource.is_ground else 1)
    return cause.plus(OWN_TIME, -held).plus((STATION, resource.name), held)
