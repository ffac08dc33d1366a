"""Activity networks: orders that run through tasks, which occupy, consume and produce resources."""

from federates.activities.doubts import doubts
from federates.activities.model import build, check
from federates.activities.outputs import FIGURES, TABLES
from federates.activities.schedule import SCHEDULE
from federates.activities.spec import ActivitiesSpec
from federates.binding.model import Model
from federates.kit.doubts import doubting

MODEL = Model(
    description="Orders that run through networks of tasks, with resources.",
    settings=ActivitiesSpec,
    names=ActivitiesSpec.names,
    check=doubting(check, doubts),
    build=build,
    revision=1,
    figures=FIGURES,
    tables=TABLES,
    sections=[SCHEDULE],
)
