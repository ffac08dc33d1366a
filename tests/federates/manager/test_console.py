import http.client
import json
import re
from urllib.parse import urlsplit

import psutil
import pytest

import cotakt
from cotakt import Federate
from federates.manager.view import view_of
from rti.protocol.values import pack
from tests import browser
from tests.diagrams import lines_through_boxes
from tests.helpers import SHOP, SHOP_FED, command, free_port, start, wait_until, write
from tests.linked_shops import SIGN, linked_shops
from tests.simulators import Simulator, frame, rdd, update

needs_chromium = pytest.mark.skipif(
    not (browser.CHROMIUM and browser.DRIVER), reason="chromium and chromedriver are not installed"
)


class Page:
    def __init__(self, driver):
        self.driver = driver

    def texts(self, selector):
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
        )

    def shows(self, selector, *texts):
        wait_until(lambda: self.texts(selector) == list(texts))

    def press(self, selector, **typed):
        for field, text in typed.items():
            box = self.driver.find_element("id", field.replace("_", "-"))
            box.clear()
            box.send_keys(text)
        button = wait_until(lambda: self.driver.find_elements("css selector", f"{selector}:enabled"))[0]
        button.click()


@pytest.fixture(scope="module")
def page():
    with browser.headless_chromium() as driver:
        yield Page(driver)


@pytest.fixture
def console(server):
    process = start("manager", "console", "--rti", server.address)
    process.url = process.stdout.readline().split()[-1]
    yield process
    process.terminate()
    assert process.communicate()[1] == ""


@needs_chromium
@pytest.mark.campaign
def test_a_run_is_steered_from_the_page_and_its_levels_are_exact_in_a_pause(tmp_path, page):
    run = start("run", "motor-factory", "--console", "--hold", "--json", "--set", "warmup=0", cwd=tmp_path)
    try:
        page.driver.get(run.stderr.readline().split()[-1])
        page.shows("#federates .status", "held", "held", "held")
        page.press("#pause-at", pause_time="soon")
        wait_until(lambda: "not a duration" in page.texts("#problem")[0])
        page.press("#pause-at", pause_time="2 h")
        page.shows("#settings", "Pauses at 02:00:00. ")
        page.press("#start")
        page.shows("#state", "paused")
        page.press("#step", step_by="90 s")
        page.shows("#federates td:nth-child(3)", *["02:01:30"] * 3)

        expected = cotakt.run("motor-factory", params={"until": 7290, "warmup": 0}, mode="inline")
        levels = [text for name, row in expected.buffers.items() for text in (name, f"{row.level} / {row.capacity}")]
        page.shows(".buffer text", *levels)
        assert {
            each["name"].split("/")[2]
            for each in page.driver.execute_script("return performance.getEntriesByType('resource')")
        } == {urlsplit(page.driver.current_url).netloc}

        page.press("#stop")
        page.driver.switch_to.alert.accept()
        page.shows("#state", "stopped")
        assert json.loads(run.communicate(timeout=60)[0])["digest"] == expected.digest
    finally:
        run.terminate()
        run.communicate()


@needs_chromium
@pytest.mark.campaign
def test_the_page_shows_an_adapter_and_the_waiting_chain_with_names_as_text(server, console, page, tmp_path):
    name, port = "<img src=x onerror=alert(1)>", free_port()
    write(tmp_path / "shop.fed", SHOP_FED)
    path = write(tmp_path / "a.xml", rdd(name.replace("<", "&lt;")))
    adapter = start("adapter", path, "--rti", server.address, "--listen", f"127.0.0.1:{port}")
    page.driver.get("about:blank")
    page.driver.get_log("browser")
    try:
        with Federate(str(server.address), "shop", "<b>slow</b>", SHOP, lookahead=1):
            simulator = Simulator(port).do(update("Lathe", 5, state="<script>alert(2)</script>")).request(9)
            page.driver.get(console.url)
            page.shows("#waiting .chip", name, "<b>slow</b>")
            assert "which has been computing at time 0" in page.texts("#waiting .muted")[0]
            page.shows(".declaration strong", "Publishes", "Subscribes to")
            wait_until(lambda: any("alert(2)" in text for text in page.texts("td.frame")))
            assert page.texts("main img, main b, main script") == []

            page.press(".resign")
            page.driver.switch_to.alert.accept()
            assert simulator.read()["Error"] == "FederateNotExecutionMember"
            page.shows("#federates strong", "<b>slow</b>")
            page.press(".join")
            page.shows("#federates strong", "<b>slow</b>", name)
            simulator.do(frame("FedKill"))
            assert page.driver.get_log("browser") == []
    finally:
        adapter.terminate()
        adapter.communicate()


def test_the_console_needs_its_token_its_own_host_and_its_own_origin(server, console):
    url = urlsplit(console.url)
    token = {"Authorization": "Bearer " + url.query.removeprefix("token=")}

    def status_of(method, path, headers, body=None):
        connection = http.client.HTTPConnection(url.netloc)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    stop = json.dumps({"action": "stop"})
    with Federate(str(server.address), "f", "a", SHOP) as federate:
        for method, path, headers, body, expected in [
            ("GET", "/", {}, None, 401),
            ("GET", "/?token=%C3%A9", {}, None, 401),
            ("GET", f"/api/state?{url.query}", {}, None, 401),
            ("POST", "/api/act", {}, stop, 401),
            ("POST", "/api/act", token | {"Origin": "http://other.example"}, stop, 403),
            ("POST", "/api/act", token | {"Origin": "null"}, stop, 403),
            ("POST", "/api/act", token | {"Host": f"other.example:{url.port}"}, stop, 403),
            ("GET", "/api/act", token, None, 405),
            ("POST", "/api/act", token, "[]", 400),
            ("POST", "/api/act", token, '{"action": "collect"}', 400),
            ("POST", "/api/act", token, "x" * 20_000, 413),
            ("GET", "/api/state", token | {"Origin": f"http://{url.netloc}"}, None, 200),
        ]:
            assert status_of(method, path, headers, body).status == expected, (path, headers)
        assert federate.advance_to(1).time == 1
    served = status_of("GET", f"/?{url.query}", {})
    assert "default-src 'none'" in served.getheader("Content-Security-Policy")
    assert re.findall(r"https?://[^\s\"]+", served.text) == ["http://www.w3.org/2000/svg"]
    listening = [
        each.laddr.ip for each in psutil.Process(console.pid).net_connections() if each.status == psutil.CONN_LISTEN
    ]
    assert listening == ["127.0.0.1"]
    assert "--insecure" in command("manager", "console", "--listen", "0.0.0.0:0").stderr


@needs_chromium
@pytest.mark.campaign
def test_the_page_shows_containers_resources_and_values_through_a_paced_run_until_idle(tmp_path, page):
    run = start("run", linked_shops(tmp_path), "--console", "--hold", "--pace", "20", "--json", cwd=tmp_path)
    try:
        page.driver.get(run.stderr.readline().split()[-1])
        page.shows("#federates .status", "held", "held")
        page.shows("#until", "until idle")
        page.shows("#values .value", "0", "open", "None")
        page.press("#pause-at", pause_time="2.5")
        page.shows("#settings", "Pauses at 00:02:30. Paced at 20 min a second.")
        page.press("#start")
        page.shows("#state", "paused")
        page.shows(".buffer text", "jobs priority", "2 / 4", "glue container", "5 / 10.5")
        page.shows("#resources td", "cranepreemptive", "mixer, packer", "1 / 1", "1")
        page.shows("#values .value", "2.5", SIGN, "1001")
        assert page.texts("main img") == []
        assert (page.texts(".resource text"), lines_through_boxes(page.driver)) == (["crane"], [])

        page.press("#step", step_by="4")
        page.shows(".buffer text", "jobs priority", "1 / 4", "glue container", "3.5 / 10.5")
        page.shows("#resources td", "cranepreemptive", "mixer, packer", "0 / 1", "0")
        page.shows("#values .value", "1", SIGN, "1001")
        page.press("#stop")
        page.driver.switch_to.alert.accept()
        result = json.loads(run.communicate(timeout=60)[0])
        assert (result["status"], result["end_time"]) == ("stopped", 6.5)
        assert result["resources"]["crane"]["utilisation"] == 6 / 6.5
    finally:
        run.terminate()
        run.communicate()


@needs_chromium
@pytest.mark.campaign
def test_the_page_shows_times_far_below_a_tick(server, console, page, tmp_path):
    flags = ["--rti", server.address, "--set", "step=1e-9", "--set", "until=1e-7", "--set", "stops=true"]
    scenario = linked_shops(tmp_path)
    for federate in [start("federate", scenario, name, *flags) for name in ("mixer", "packer")]:
        federate.communicate()
    page.driver.get(console.url)
    page.shows("#state", "finished")
    assert page.texts(".clock *, #federates td:nth-child(3)") == ["4.8e-7 s", "of 6e-6 s", "4.8e-7 s", "4.8e-7 s"]


def test_the_view_passes_over_terms_and_boards_that_make_no_sense():
    tank = {"from": "a", "to": "b", "capacity": None, "initial": 0}
    terms = {
        'container "tank"': json.dumps(tank),
        'container "other"': "[]",
        'resource "crane"': json.dumps({"kind": "plain", "capacity": 2, "users": ["a", "b"]}),
        'value "v"': "{",
    }
    boards = {
        "a": {"halves": {"tank": 0.1 + 0.2}, "resources": {"crane": "busy"}},
        "b": {"halves": {"tank": 0.3}, "resources": {"crane": {"in_use": 2, "waiting": "many"}}},
    }
    view = view_of({"federates": [], "terms": terms, "boards": {name: pack(each) for name, each in boards.items()}})
    assert [(each["name"], each["level"]) for each in view["buffers"]] == [("tank", 0)]
    assert ([(each["in_use"], each["waiting"]) for each in view["resources"]], view["values"]) == ([(2, 0)], [])


def view_of_a_ring(**board):
    names = "abcde"
    ends = [*zip(names, "bcdea", strict=True), "ad", "cb"]
    terms = {
        f'container "{origin}{to}"': json.dumps({"from": origin, "to": to, "capacity": 5, "initial": 1})
        for origin, to in ends
    }
    terms['resource "crane"'] = json.dumps({"kind": "plain", "capacity": 2, "users": ["a", "c", "e"]})
    federates = [
        {"name": name, "upstream": ["e"] * (name == "b"), "time": 90, "state": "paused", "explanation": ""}
        | {"lookahead": 1, "waiting_for": []}
        for name in (*names, "loose")
    ]
    run = {"state": "paused", "time": 90, "time_unit": "day", "pausing_at": None, "timing": {"federates": {}}}
    return view_of(run | {"federates": federates, "terms": terms, "boards": {"a": pack(board)}})


def test_the_diagram_is_laid_out_once_and_only_a_date_is_taken_as_the_start():
    first, second = view_of_a_ring(start="soon")["display"], view_of_a_ring(start=5)["display"]
    assert (first["diagram"] is second["diagram"], first["start"], second["start"]) == (True, None, None)


@needs_chromium
def test_the_page_draws_no_line_through_a_box_and_gives_the_date_in_any_time_zone(console, page):
    page.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "America/New_York"})
    page.driver.get(console.url)
    # The clocks of that zone change within these 90 days.
    view = view_of_a_ring(start="2027-01-04T08:00:00")
    page.driver.execute_script("requests++; ask = () => {}; shown = arguments[0]; show()", view)
    assert page.texts("#date") == ["Sun 4 Apr 2027 08:00"]
    assert (len(page.texts(".line")), lines_through_boxes(page.driver)) == (2 * 7 + 3 + 1, [])
