"""Takes the pictures again. Run it from the project's folder: python -m docs.images.screenshot [console] [study]"""

import re
import shlex
import sys
import tempfile
import time
from pathlib import Path

from tests.browser import headless_chromium
from tests.helpers import ROOT, command, start

IMAGES = ROOT / "docs" / "images"


def console(driver, folder):
    run = start("run", "motor-factory-java", "--console", "--pace", "15 min", cwd=folder)
    try:
        driver.get(run.stderr.readline().split()[-1])
        time.sleep(16)
        driver.save_screenshot(IMAGES / "console.png")
    finally:
        run.terminate()
        run.communicate()


def study(driver, folder):
    line = re.search("^cotakt (study .*)", (ROOT / "docs/tutorials/buffer-size.md").read_text("utf-8"), re.MULTILINE)[1]
    print(command(*shlex.split(line), cwd=folder).stdout)
    driver.get(Path(folder, "rotors", "report.html").as_uri())
    time.sleep(2)
    driver.find_element("class name", "comparison").screenshot(str(IMAGES / "rotor-study.png"))


for picture in (console, study):
    if picture.__name__ in sys.argv[1:] or not sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch, headless_chromium(1340, 1180) as browser:
            picture(browser, scratch)
