"""A shipyard's hoisting, or any other project, in four views: tasks, resources, product and schedule."""

from federates.activities.outputs import TASKS
from federates.activities.schedule import SCHEDULE
from federates.binding.model import Model
from federates.hoisting.doubts import doubts
from federates.hoisting.model import build, check
from federates.hoisting.outputs import FIGURES
from federates.hoisting.spec import YardSpec
from federates.kit.doubts import doubting

MODEL = Model(
    description="A shipyard's hoisting, or any other project.",
    settings=YardSpec,
    check=doubting(check, doubts),
    build=build,
    revision=1,
    figures=FIGURES,
    tables=[TASKS],
    sections=[SCHEDULE],
)
