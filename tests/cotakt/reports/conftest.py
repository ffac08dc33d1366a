import pytest

from tests import browser


@pytest.fixture(scope="module")
def chromium():
    if not (browser.CHROMIUM and browser.DRIVER):
        pytest.skip("Chromium and its driver are not installed")
    with browser.headless_chromium(width=1120) as driver:
        yield driver
