"""A shipyard's hoisting, or any other project, in four views: tasks, resources, product and schedule."""

from federates.activities.outputs import TASKS
from federates.activities.schedule import SCHEDULE
from federates.binding.model import Model
from federates.hoisting.model import build, check
from federates.hoisting.outputs import FIGURES
from federates.hoisting.spec import YardSpec

MODEL = Model(
    description="A shipyard's hoisting, or any other project.",
    settings=YardSpec,
    check=check,
    build=build,
    figures=FIGURES,
    tables=[TASKS],
    sections=[SCHEDULE],
)
