"""Takes the README's picture of the console again. Run it from the project's folder: python -m docs.screenshot"""

import tempfile
import time

from tests.browser import headless_chromium
from tests.helpers import ROOT, start

with tempfile.TemporaryDirectory() as folder, headless_chromium(1340, 1180) as driver:
    run = start("run", "motor-factory-java", "--console", "--pace", "15 min", cwd=folder)
    try:
        driver.get(run.stderr.readline().split()[-1])
        time.sleep(16)
        driver.save_screenshot(ROOT / "docs" / "console.png")
    finally:
        run.terminate()
        run.communicate()
