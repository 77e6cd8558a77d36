"""The HTML page, as a browser's parser sees it."""

import base64
import sys
import warnings
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from cli_runs import json_of, refusal_of, river_flows, write_river

import supcbi
from supcbi.report import design_plots, page, permit_plots
from supcbi.studies.design import design, review

matplotlib = pytest.importorskip("matplotlib")

NAME = "<script>alert(1)</script> $\\frac$ & 斐伊川"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html.partition("</style>")[2])

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def quiet_fit(flows, step):
    with warnings.catch_warnings(action="ignore", category=supcbi.FitWarning):
        return supcbi.fit(flows, step=step)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    river = write_river(folder / "R&D's gauge.csv", f"# Station name: {NAME}\n")
    flags = ("--abstraction=3", "--max-cost=0.02", "--min-flow=1", "--max-intake=40")
    # The user's settings must not reach the figures.
    with matplotlib.rc_context({"text.usetex": True}):
        printed = json_of(
            "design", river, *flags, "--bootstrap", 20, "--report", folder / "page.html"
        )
    return (folder / "page.html").read_text(encoding="utf-8"), printed, folder


def test_the_answer_comes_first_and_every_part_follows(made):
    html, printed, _ = made
    text = Page(html).text
    parts = [
        printed["rule_in_words"].partition(". ")[0],
        "Intake against inflow",
        "Month by month",
        "Hydrograph of the whole record",
        "Flow-duration curves",
        "Richards–Baker flashiness",
        "best possible (with foresight)",
        "constant intake",
        "Variance against budget",
        "Predicted and measured",
        "second half",
        "Checks of the fit",
        "bootstrap resamples",
        "Assumptions",
    ]
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    for sentence in (*printed["warnings"], *printed["notes"]):
        assert sentence in text
    assert "Simulated record" not in text


def test_the_printed_formula_is_the_rule(made):
    html, printed, _ = made
    rule = printed["rule"]["controller"]
    text = Page(html).text
    assert f"dm/dt = {rule['h']:.6g} × (inflow − m), starting from m = {rule['mean']:.6g}" in text
    assert f"intake = max(0, min({rule['gain']:.6g} × m, inflow − 1, 40))" in text


def test_the_page_holds_its_figures_and_loads_nothing(made):
    html = made[0]
    links = Page(html).links
    assert len(links) == 7
    for link in links:
        kind, _, content = link.partition(",")
        assert kind == "data:image/svg+xml;base64"
        assert ElementTree.fromstring(base64.b64decode(content)).tag.endswith("svg")
    assert not any(outside in html for outside in ("<script", "<link", "://", "url(", "@import"))


def test_names_stay_text_and_the_users_folder_stays_private(made):
    html, _, folder = made
    assert NAME in Page(html).text
    assert "R&amp;D&#x27;s gauge.csv" in html
    assert folder.name not in html


def test_a_million_rows_give_a_small_page_with_the_peak():
    flows = np.tile(river_flows(), 170)
    flows[777_777] = 5000
    record = supcbi.Record(flows, 3, name="Simulated flow of a river")
    found = design(record, abstraction=3, max_cost=0.02)
    html = page.render(found)
    assert len(html) < 1_000_000
    assert "Simulated record" in html
    from matplotlib.figure import Figure

    for draw in (design_plots.hydrograph, design_plots.largest_flood, design_plots.flow_duration):
        draw(axes := Figure().add_subplot(), found)
        assert np.nanmax(axes.lines[0].get_ydata()) == 5000


@pytest.mark.parametrize(
    "rule",
    [
        {"gain": 0, "h": 1},
        {"gain": -0.1, "h": 0, "mean": 10},
        {"gain": 1.5, "h": np.inf, "shift": -1},
    ],
)
def test_extreme_rules_are_drawn_without_a_warning(rule):
    found = review(quiet_fit(river_flows()[:600], 3), supcbi.Controller(**rule))
    with warnings.catch_warnings(action="error"):
        for draw in (
            design_plots.tradeoff,
            design_plots.flow_duration,
            permit_plots.intake_against_inflow,
        ):
            assert b"</svg>" in design_plots.svg(draw, found)


def test_the_formula_of_a_whole_permit_gives_the_intake():
    record = supcbi.Record(np.tile(river_flows()[:1000], 2), 24, "2001-01-01")
    permit = supcbi.Permit(
        min_flow=[1, 2, 3] * 4,
        max_intake=9,
        min_intake=0.5,
        max_share=0.4,
        max_surplus_share=0.5,
        max_rise=0.05,
        max_fall=0.01,
    )
    rule = supcbi.Controller(gain=0.7, h=np.inf, shift=-6, permit=permit.during("Nov-Mar"))
    found = design(record, rule=rule)
    html = page.render(found)
    assert "Alteration of the 33 indicators" in html
    assert "open only from November to March" in html
    formula = html.partition("<pre>")[2].partition("</pre>")[0]
    formula = formula.translate({ord("×"): "*", ord("−"): "-", ord("–"): "0"})
    steps, monthly = formula.replace("last intake", "intake").split("From January:")
    steps, closed = steps.split("intake = 0 in ")
    state = {"dt": 24, "intake": found.replay.intake[0]}
    exec(monthly, state)
    series = found.replay.to_frame()
    for day, inflow, intake in zip(series.index, series.inflow, series.intake, strict=True):
        state |= {"inflow": inflow, "month": day.month - 1}
        exec(steps, state)
        state["intake"] *= f"{day:%b}" not in closed
        assert state["intake"] == pytest.approx(intake)


def test_a_missing_matplotlib_is_refused_before_the_record_is_read(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    words = ("design", "absent.csv", "--abstraction", 1, "--report", tmp_path / "page.html")
    assert '".[plot]"' in refusal_of(*words)
