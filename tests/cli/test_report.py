import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monitor.backtest.report import drawing
from tests.support.boards import SIX
from tests.support.browser import chromium, misfits
from tests.support.feeds import QUICK, cycles, write_csv
from tests.support.trading import ZONE, eventful

CYCLE = "--preset=business-cycle", "--set=refit={warmup: 40, every: 40}", "--set=detector.regimes=[recession, growth]"
MARKUP = "<img src=x onerror=alert(1)></style><script>alert(2)</script>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def report(run, browser):
    """Replays, and opens the report. It must fetch nothing and raise no complaint."""
    page, troubles = browser.new_page(), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda request: request.url.endswith("/r.html") or troubles.append(request.url))

    def opened(*arguments):
        result = run("replay", *arguments, "--report", "r.html")
        assert result.code == 0, result.err
        page.goto(Path("r.html").resolve().as_uri())
        return page, result

    yield opened
    page.close()
    assert troubles == []


def test_the_page_shows_the_scores_episodes_and_alerts_of_the_replay(report, panel):
    page, result = report(panel, *CYCLE, "--labels", panel, "--scores", "s.json")
    scores = json.loads(Path("s.json").read_text())
    assert f"caught {scores['alerts']['model']['caught']} of {len(scores['episodes'])}" in page.inner_text("h1")
    assert f"{scores['measures']['brier']['baseline']['value']:.3f}" in page.inner_text("#scores")
    plot, times = page.locator(".main .plot").bounding_box(), [update["time"] for update in result.events("update")]
    for band, episode in zip(page.locator(".main .episodes rect").all(), scores["episodes"], strict=True):
        left = (band.bounding_box()["x"] - plot["x"]) / plot["width"]
        assert left == pytest.approx(times.index(episode["time"]) / len(times), abs=0.003)
    assert result.events("alert")
    for alert in result.events("alert")[::2]:
        shown = page.locator(".alerts > li", has_text=alert["summary"]).locator(".drivers").text_content()
        assert alert["drivers"][0]["series"] in shown
    assert "not known at the time" in page.inner_text(".hindsight")
    assert misfits(page, (360, 400, 1200, 1920)) == []
    for media, colour in ("screen", "rgb(17, 21, 27)"), ("print", "rgb(255, 255, 255)"):
        page.emulate_media(media=media, color_scheme="dark")
        assert page.evaluate("getComputedStyle(document.body).backgroundColor") == colour
    assert misfits(page, [680]) == []


def test_a_model_of_six_regimes_fits_every_width(report, panel):
    page, _ = report(panel, *CYCLE, f"--set=detector.regimes={json.dumps(SIX)}")
    assert page.locator("#model table").last.locator("td").count() == 36
    assert misfits(page) == []


def test_a_market_with_shocks_and_values_set_aside_fits_every_width(report):
    eventful().rename_axis("time").to_csv("bars.csv")
    keys = f"--set=input.timezone={ZONE}", "--set=refit={warmup: 130, every: 130}"
    page, _ = report("bars.csv", "--preset=intraday-stress", *keys)
    assert "s03 fell 30%" in page.inner_text("#alerts")
    assert "Unconfirmed jump" in page.inner_text("#data")
    assert misfits(page) == []


def test_calibration_and_delays_are_drawn_where_the_scores_put_them(report, panel):
    page, result = report(panel, *CYCLE, "--labels", panel, "--scores", "s.json")
    scores = json.loads(Path("s.json").read_text())
    top = scores["calibration"][-1]["model"]
    sentence = f"When the model said over 99%, the label held in {top['held'] / top['periods']:.0%} of {top['periods']}"
    assert sentence in result.err
    assert sentence in page.inner_text("header")
    calibration, delays = page.locator(".scatter .plot").all()
    for width in 1400, 360:
        page.set_viewport_size({"width": width, "height": 800})
        for side in "model", "baseline":
            bands = [band[side] for band in scores["calibration"] if band[side]["periods"]]
            for mark, band in zip(calibration.locator(f".mark.{side}").all(), bands, strict=True):
                box, plot = mark.bounding_box(), calibration.bounding_box()
                x, y = ((box[a] + box[b] / 2 - plot[a]) / plot[b] for a, b in (("x", "width"), ("y", "height")))
                assert (x, 1 - y) == pytest.approx((band["stated"], band["held"] / band["periods"]), abs=0.01)
    (own,) = (row for row in scores["tradeoff"]["model"] if row["own"])
    assert delays.locator("em.model.own").inner_text() == f"{own['above']:g}"
    assert delays.locator(f".mark.model[title*=': {own['false_alarms']} false alarm']").count()


def test_the_headline_claims_no_more_than_the_rules_certainty(report, panel):
    page, _ = report(panel, *CYCLE, "--set=alerts=[{regime: recession, certainty: 0.6, budget: 50}]")
    assert page.inner_text("h1").endswith("with probability over 60%")
    assert "under 40%" in page.inner_text("#model")
    assert "one false alert in 50 months" in page.inner_text("#alerts")


def test_first_releases_are_drawn_beside_a_replay_of_the_revised_data(report, run, panel):
    final = pd.read_csv(panel, index_col=0).drop(columns="regime")
    final["jobless share"] = 5 + np.sin(np.arange(len(final)) / 9)
    early = final + np.random.default_rng(0).normal(0, final.diff().std(), final.shape)
    vintages = {final.index[n]: pd.concat([final.iloc[: n - 1], early.iloc[n - 1 : n]]) for n in range(60, len(final))}
    pd.concat(vintages, names=["released"]).to_csv("log.csv")
    scoring = *CYCLE, "--labels", panel, "--scores=s.json", "--unemployment-rate=jobless share"
    assert "set input.releases=true" in run("replay", "log.csv", *scoring, "--score-from=2004-12").err
    revised = json.loads(Path("s.json").read_text())["measures"]["brier"]["model"]["value"]
    page, result = report("log.csv", *scoring, "--set=input.releases=true")
    first = json.loads(Path("s.json").read_text())["measures"]["brier"]["model"]["value"]
    figure = page.locator("figure", has_text="First releases and revised data")
    assert f"and {revised:.3f} on those" in figure.inner_text()
    assert f"and {first:.3f} on first releases" in figure.inner_text()
    assert len({line.get_attribute("points") for line in figure.locator("polyline").all()}) == 2
    assert f"released {result.events('alert')[-2]['released'][:10]}" in page.text_content("#alerts")
    assert "Sahm rule" in page.inner_text("#scores")
    curve = json.loads(Path("s.json").read_text())["tradeoff"]["sahm"]
    assert [row["above"] for row in curve if row["own"]] == [0.5]
    assert page.locator(".plot .mark.sahm").count()
    assert "revised" not in page.inner_text(".caution")
    assert misfits(page) == []


def test_the_headline_owns_up_to_an_alert_that_is_mostly_on(report, panel):
    page, _ = report(panel, *CYCLE, "--labels", "2005-06..2005-07")
    assert "but was also on alert in" in page.inner_text("h1")


def test_names_stay_text(report, panel):
    header, body = panel.read_text().split("\n", 1)
    Path("<b>.csv").write_text(header.replace("S", MARKUP) + "\n" + body)
    names = f'detector.regimes=[recession, "{MARKUP}"]'
    page, _ = report("<b>.csv", *CYCLE, "--set", names)
    assert page.locator("img, script").count() == 0
    for part in "#alerts .drivers >> nth=0", "#model", "#regimes", "#data":
        assert MARKUP in page.inner_text(part)
    assert "<b>.csv" in page.inner_text(".eyebrow")


@pytest.mark.parametrize(
    ("process", "preset", "overrides", "chart", "hindsight"),
    [
        (["dgp2", "--series", 30], "structural-break", [], "How many series move together", 1),
        (["dgp1", "--periods", 100], "volatility-spike", [], "squared moves", 1),
        (["factor", "--periods", 300], "market-stress", ["--set", "transform=[]"], "Common volatility", 1),
        (["factor", "--periods", 300], "factor-regimes", ["--set", "transform=[]"], "Common volatility", 1),
        (["MS2-1", "--periods", 64], "growth-cycle", ["--set", "transform=[]"], "As in the file", 1),
        (["MS2-1", "--periods", 64], "level-shift", [], "estimated level", 0),
    ],
)
def test_each_detector_gets_its_own_chart(run, report, process, preset, overrides, chart, hindsight):
    Path("data.csv").write_text(run("simulate", *process).out)
    page, result = report("data.csv", "--preset", preset, *overrides)
    assert f"the regime is {result.events('update')[-1]['regime']}" in page.inner_text("h1")
    assert page.locator("figure", has_text=chart).locator("polyline").first.bounding_box()["width"] > 500
    assert (page.locator(".hindsight").count(), page.locator("#scores").count()) == (hindsight, 0)
    assert misfits(page) == []


def test_a_file_too_short_for_a_model_gets_a_page_that_says_so(report, panel):
    page, _ = report(panel, *CYCLE, "--set", "refit.warmup=500")
    assert "No model yet" in page.inner_text("h1")
    assert "the first takes 500 periods" in page.inner_text("#data")


def test_a_long_series_is_drawn_small_and_keeps_its_spike():
    values = np.random.default_rng(0).random(100_000) / 2
    values[77_777] = 1
    points = drawing.line(values, drawing.Scale()).split()
    assert len(points) <= 1000
    assert "777.8,0" in points


def test_a_member_has_a_gap_in_its_line_while_it_is_out_of_the_pool(report):
    table = cycles()
    table.values[60:70, :10] = np.nan
    members = {"all": QUICK, "half": QUICK | {"input": {"include": table.series[:10]}}}
    detector = json.dumps({"kind": "consensus", "members": members})
    page, result = report(write_csv(table, Path("gap.csv")), f"--set=detector={detector}")
    chart = page.locator("figure", has_text="The members")
    assert chart.locator(".keys li").all_inner_texts() == ["all", "half"]
    lines = [line.get_attribute("points").split() for line in chart.locator("polyline").all()]
    pooled = ["half" in update["members"] for update in result.events("update")]
    spans = [[int(float(line[end].split(",")[0]) / drawing.WIDTH * len(pooled)) for end in (0, -1)] for line in lines]
    left, last = pooled.index(False), len(pooled) - 1
    assert spans == [[0, last], [0, left - 1], [pooled.index(True, left), last]]
