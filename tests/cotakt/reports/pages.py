from tests.helpers import wait_until


def opened(driver, folder):
    """The page's text. All its charts are drawn, and it has fetched nothing."""
    driver.get((folder / "report.html").as_uri())
    drawn = wait_until(lambda: driver.execute_script("return document.body.dataset.drawn"))
    assert int(drawn) == driver.execute_script("return document.querySelectorAll('.chart .plot-container').length")
    assert driver.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []
    return driver.execute_script("return document.querySelector('main').innerText")
