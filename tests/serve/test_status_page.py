"""The status page, in headless Chromium."""

import re
from contextlib import ExitStack
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from monitor.engine.aside import Pile
from monitor.serve.board import STALL_SECONDS, Board
from monitor.serve.page import html
from monitor.serve.server import serve
from monitor.serve.status import overview
from tests.support.boards import MARKUP, after, board_of, busy, show
from tests.support.browser import chromium, misfits
from tests.support.deployment import fetch
from tests.support.feeds import settings
from tests.support.releases import ragged_panel
from tests.support.trading import INTRADAY, shocked_status

expect.set_options(timeout=60_000)  # only to end a test that would hang


def thousand():
    return board_of(m=(settings(), {f"desk-{n:03}": after(70 if n == 900 else 60) for n in range(1000)}))


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def visit(browser):
    with ExitStack() as stack:
        errors = []

        def open_page(url, **options):
            url = url if isinstance(url, str) else stack.enter_context(serve("127.0.0.1:0", url))
            page = stack.enter_context(browser.new_context(**options)).new_page()
            page.on("pageerror", lambda error: errors.append(error))
            page.on("console", lambda said: "Content Security Policy" in said.text and errors.append(said.text))
            page.goto(url)
            return page

        yield open_page
    assert errors == []


def names(page):
    return page.locator(".name b")


def test_without_scripts_it_shows_the_regime_chart_alert_and_model_with_names_as_text(visit):
    status = after(70)
    page = visit(board_of(m=(settings(), {MARKUP + "\u202e": status})), java_script_enabled=False)
    assert names(page).inner_text() == MARKUP + "\\u202e"
    assert page.locator("img").count() == 0
    assert page.inner_text("#firing a").startswith(MARKUP[:40])
    assert page.locator(".regime").inner_text() == f"recession {status.update['probabilities']['recession']:.0%}"
    assert page.locator(".alert span").inner_text() == status.alerts[0]["summary"]
    assert page.locator(".drivers .left").all_inner_texts() == [d["series"] for d in status.alerts[0]["drivers"]]
    assert page.locator("code").inner_text() == status.update["model"]
    assert "default-src 'none'" in page.request.get(page.url).headers["content-security-policy"]


def test_the_chart_draws_the_probabilities_and_reads_them_out(visit):
    page, recent = visit(board_of(m=(settings(), {"m": after(70)}))), after(70).recent
    height = """(path, columns) => Array.from({length: columns}, (_, x) =>
        Array.from({length: 100}).filter((_, y) => path.isPointInFill(new DOMPoint(x + 0.5, y + 0.5))).length)"""
    drawn = page.locator("figure path[color]").last.evaluate(height, len(recent))
    assert drawn == pytest.approx([100 * probabilities[0] for _, probabilities in recent], abs=0.5)
    plot = page.locator("figure .plot")
    plot.hover(position={"x": plot.bounding_box()["width"] - 4, "y": 50})
    expect(page.locator("#reading")).to_contain_text("1955-10-01 " + page.locator(".regime").inner_text())


def test_it_shows_the_open_period_and_the_series_that_never_count(visit):
    feed = ragged_panel()
    page = visit(board_of(m=(feed.settings, {"m": feed.status})))
    text = " ".join(page.inner_text("main").split())
    for words in (
        "1 series never counted",
        "1 in: <b>a 3 awaited: b, c, d It closes with the first release after its end that leaves 3 of the 4",
        "Less frequent than the periods: gdp",
    ):
        assert words in text


def test_every_kind_of_panel_fits_every_width_and_the_dark(visit):
    page = visit(busy(), color_scheme="dark")
    assert misfits(page, (400, 800, 1200, 1920)) == []
    text = " ".join(page.inner_text("main").split())
    for words in (
        "12 of 30 periods",
        "No period yet",
        "silent for 100 days",
        "Volatility",
        "Level",
        "patient recession",
        "6 overheating",
    ):
        assert words in text
    assert page.locator("#tiles b").all_inner_texts() == ["12", "3", "1", "1", "2"]
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(17, 21, 27)"
    page.set_viewport_size({"width": 340, "height": 700})  # where a table may scroll, but not the page
    assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_a_phones_first_screen_says_what_is_firing_and_what_is_blind_and_leads_there(visit):
    page = visit(busy(), viewport={"width": 400, "height": 600})
    expect(page.locator("#glance h2")).to_have_text(["3 alerts firing", "2 monitors blind"])
    expect(page.locator("#firing li").first).to_have_text("critical recession in alarmed of cycle since 1955-08-01")
    expect(page.locator("#blind li").last).to_have_text("broken: halted")
    expect(page.locator("#glance")).to_be_in_viewport(ratio=1)
    page.click("#firing >> text=held by its budget")
    expect(names(page)).to_have_text(["thrifty"])
    page.click("#firing >> text=desk")
    expect(names(page)).to_have_text(["desk"])
    expect(page.locator("#glance h2")).to_have_text(["3 alerts firing", "2 monitors blind"])  # whatever the filter


def test_a_thousand_panels_are_paged_searched_and_filtered_with_alerts_first(visit):
    page = visit(thousand())
    expect(names(page)).to_have_text(["desk-900", *(f"desk-{n:03}" for n in range(19))])
    page.click("#pages >> text=Last")
    expect(names(page).last).to_have_text("desk-999")
    page.fill("#q", "DESK-90 transition")
    expect(names(page)).to_have_text([f"desk-{n}" for n in range(901, 910)])
    page.click("text=Show all")
    expect(page.locator("#q")).to_have_value("")
    expect(names(page)).to_have_count(20)
    page.click("#tiles >> text=Alerting")
    expect(names(page)).to_have_text(["desk-900"])
    expect(page.locator(".drivers")).to_be_visible()
    page.go_back()
    expect(names(page)).to_have_count(20)
    for query in ("page=0", "page=x&show=x", "page=" + "9" * 5000, "q=%ff%00&monitor=%3C"):
        assert fetch(f"{page.url}&{query}")[0] == 200


def test_a_refresh_keeps_the_filter_the_focus_the_open_panels_and_the_place(visit):
    board = thousand()
    page = visit(board, viewport={"width": 1200, "height": 600})
    page.fill("#q", "desk-1")
    expect(names(page).first).to_have_text("desk-100")
    page.keyboard.press("ArrowLeft")
    board.kafka_problem = "no broker"
    expect(page.locator("#problems")).to_contain_text("no broker")
    assert page.evaluate("[document.activeElement.value, document.activeElement.selectionStart]") == ["desk-1", 5]

    row = page.locator("summary", has_text="desk-112")
    row.click()
    row.evaluate("row => row.scrollIntoView()")
    place = row.bounding_box()["y"]
    show(board, {"desk-190": after(70), "desk-112": after(61)})
    expect(names(page).first).to_have_text("desk-190")
    expect(page.locator("details[open] > summary:focus")).to_contain_text(re.compile("desk-112.*1955-01-01", re.S))
    assert row.bounding_box()["y"] == pytest.approx(place, abs=1)
    assert page.title().startswith("(2) ")


def test_behind_a_prefix_it_asks_only_for_itself_and_says_when_contact_is_lost(visit):
    board, asked, down = board_of(m=(settings(), {"m": after(60)})), set(), False
    page = visit(board)
    origin = page.url

    def proxy(route):
        asked.add(route.request.url)
        if down:
            route.fulfill(status=502, body="Bad gateway")
        else:
            route.fulfill(response=route.fetch(url=origin))

    page.route("**/*", proxy)
    page.goto(origin + "tools/regimes")
    down = True
    expect(page.get_by_role("alert")).to_contain_text("Lost contact")
    expect(page.locator(".regime")).to_contain_text("transition")
    show(board, {"m": after(70)})
    down = False
    expect(page.locator(".regime")).to_contain_text("recession")
    expect(page.get_by_role("alert")).to_be_hidden()
    assert page.get_attribute("text=/metrics/", "href") == origin + "tools/regimes/metrics"
    assert asked == {origin + "tools/regimes"}
    page.unroute_all(behavior="ignoreErrors")


def test_the_instance_says_how_it_is():
    board = Board({"m": settings(input={"topic": "in"})})
    with serve("127.0.0.1:0", board) as url:

        def says(state, detail):
            page = fetch(url)[1]
            return f"<title>{state} " in page and detail in page

        assert says("Not ready", "compiling kernels")
        board.starting = board.kafka_problem = None
        assert says("Standing by", "This instance is a spare")
        assert says("Standing by", "Nothing is firing on this instance")
        board.absent_topics = ["in"]
        assert says("Waiting for input", "waiting for the topic in to be created")
        board.add("m", "all").set_state("halted", "its state is corrupt")
        assert says("Not ready", "its state is corrupt")
        board.beat -= STALL_SECONDS + 1
        assert says("Stalled", "the main loop has stalled")


def test_a_shock_values_set_aside_and_advice_are_shown_as_text():
    piles = shocked_status().set_aside | {"outlier": Pile(7, ((0, MARKUP, 1.5),))}
    status = replace(shocked_status(), advice="use another", set_aside=piles)
    board = board_of(m=(settings(**INTRADAY), {"desk": status}))
    page, plain = html(board, None, ""), overview(board, None)
    for words in "s03 fell 30%", "Unconfirmed jump", "14 in all", "7 in all", "use another", "large move that holds":
        assert words in page
    assert MARKUP not in page
    assert "set aside: 14 (unconfirmed jump)" in plain
