import itertools

import pytest

import cotakt
from tests.helpers import write


@pytest.fixture
def run(tmp_path):
    """Runs a scenario's text inline, with a folder."""
    numbers = itertools.count()

    def run(text, **options):
        number = next(numbers)
        path = write(tmp_path / f"s{number}.yaml", text)
        return cotakt.run(path, mode="inline", out=tmp_path / f"out{number}", report=False, **options)

    return run
