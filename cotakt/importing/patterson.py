"""Patterson's format, as of the sets RG30 and RG300. It is only numbers, and a job's may fill several lines."""

import re

from cotakt.importing.plans import PlanLink, PlanTask, ProjectPlan
from userfiles.errors import Place


def read(text: str, source: str, unit: str) -> ProjectPlan:
    numbers, plan = _Numbers(text, source), ProjectPlan(unit)
    jobs, kinds = numbers.take("the number of jobs"), numbers.take("the number of resources")
    for number in range(1, kinds + 1):
        plan.resources[f"R{number}"] = {"count": numbers.take(f"the amount of resource {number}")}
    links = []
    for job in range(1, jobs + 1):
        time = numbers.take(f"the duration of job {job} of {jobs}")
        task = PlanTask(str(job), f"job {job}", numbers.place, time)
        amounts = {name: numbers.take(f"what job {job} needs of {name}") for name in plan.resources}
        task.uses = {name: amount for name, amount in amounts.items() if amount}
        for _ in range(numbers.take(f"the number of job {job}'s successors")):
            successor = numbers.take(f"a successor of job {job}")
            if not 1 <= successor <= jobs:
                raise numbers.place.error(f"there is no job {successor} to follow job {job}. Mend the number.")
            links.append((task.key, successor))
        plan.tasks.append(task)
    numbers.end(jobs)
    for key, successor in links:
        plan.tasks[successor - 1].after.append(PlanLink(key))
    return plan


class _Numbers:
    def __init__(self, text: str, source: str) -> None:
        self.place = Place(source, 1)
        """Of the last that was taken."""
        lines = enumerate(text.split("\n"), 1)
        self._words = ((Place(source, number), word) for number, line in lines for word in line.split())

    def take(self, what: str) -> int:
        self.place, word = next(self._words, (self.place, ""))
        if not word:
            raise self.place.error(f"the file ends before {what}. Is this a whole Patterson file?")
        if not re.fullmatch("[0-9]{1,9}", word):
            raise self.place.error(f'expected a whole number as {what}, and found "{word[:40]}". Mend the line.')
        return int(word)

    def end(self, jobs: int) -> None:
        for place, _ in self._words:
            raise place.error(
                f"the file goes on after its {jobs} jobs. Extensions of Patterson's format, such as ASLIB's "
                "alternatives, are not read. Remove the rest, or mend the number of jobs in the first line."
            )
