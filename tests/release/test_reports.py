"""A report on a folder of the release shows all that the release showed."""

import json
import re

import lxml.html
import pytest

from tests.release.fixtures import RUNS, STUDIES, cli, copy_of, stored_json, summary_of

STATES = "Stations' time by state"

MOVED = {
    "runs/activities": [("foundry", "cost", "0")],
    "runs/chain": [("chain", "turnover", "0.694"), ("chain", "utilisation", "29.39 %"), ("van", "utilisation", "50 %")],
}
"""These have another label or unit, or none on a card. The table of all figures has them."""


def report_on(folder):
    cli("report", folder)
    # What follows is the chart library, of 5 MB.
    page = lxml.html.fromstring((folder / "report.html").read_bytes().partition(b"</main>")[0].decode())
    (folder / "report.html").unlink()
    return page.find(".//main")


def facts_in(page):
    """The stored facts are fixed. If the page's markup changes, this is what has to follow it."""
    for heading in page.iter("h2"):
        yield ["section", heading.text_content()]
    for card in page.find_class("card"):
        for label, value in zip(card.iter("dt"), card.iter("dd"), strict=True):
            yield ["card", card.findtext("h3"), label.text_content(), value.text_content()]
    for box in page.find_class("comparison"):
        for row in box.xpath(".//tr[td]"):
            yield ["comparison", box.findtext("h3"), *(cell.text_content() for cell in row[:4])]
    for flow in page.xpath(".//script[@id='flow-data']"):
        yield ["chart", "The federation", "", "", {"text": [box["name"] for box in json.loads(flow.text)["boxes"]]}]
    for chart in page.find_class("chart"):
        section = "".join(chart.xpath("preceding::h2[1]//text()"))
        title = "".join(chart.xpath("ancestor::div[contains(@class, 'box')][1]/h3//text()"))
        for trace in json.loads(chart.findtext("script"))["data"]:
            data = {key: trace[key] for key in ("x", "y", "base") if key in trace}
            data |= {"error": trace["error_y"]["array"]} if "error_y" in trace else {}
            yield ["chart", section, title, trace.get("name", ""), rounded(data)]


def states_in(facts):
    """Each station's per cent in each state. A label names the federate only where it helps."""
    return {
        (re.sub(r" \(.*", "", label), fact[3].replace("set-up", "setup")): share
        for fact in facts
        if fact[:2] == ["chart", STATES]
        for label, share in zip(fact[4]["y"], fact[4]["x"], strict=True)
    }


def of_shift_time(states):
    """The release showed shares of all time."""
    return {
        (station, state): 100 * share / (100 - states.get((station, "off shift"), 0))
        for (station, state), share in states.items()
        if state != "off shift"
    }


def rounded(data):
    return json.loads(json.dumps(data), parse_float=lambda text: float(f"{float(text):.9g}"))


@pytest.mark.parametrize("name", [*RUNS, *STUDIES])
def test_the_report_shows_what_the_release_showed(name, tmp_path):
    page, summary = report_on(copy_of(name, tmp_path)), summary_of(name)
    shown, stored = list(facts_in(page)), stored_json(f"reports/{name}.json")
    assert [fact for fact in stored if fact not in shown and fact[:2] != ["chart", STATES]] == [
        ["card", federate, label, text] for federate, label, text in MOVED.get(name, ())
    ]
    every = [[cell.text_content() for cell in row[:3]] for row in page.xpath(".//details//tr")]
    for federate, label, text in MOVED.get(name, ()):
        assert [row[2].removesuffix(" a phase") for row in every if row[:2] == [federate, label]] == [text]
    assert states_in(shown) == pytest.approx(of_shift_time(states_in(stored)), abs=0.03)

    problems = [each["message"] for each in (summary.get("error"), *summary.get("failures", ())) if each]
    assert [text for text in (*summary["warnings"], *problems) if text not in page.text_content()] == []


def test_a_report_that_lacks_a_table_lacks_facts(tmp_path):
    folder = copy_of("runs/yard", tmp_path)
    (folder / "tasks.csv").unlink()
    shown = list(facts_in(report_on(folder)))
    assert ["section", "Schedule"] in [fact for fact in stored_json("reports/runs/yard.json") if fact not in shown]
