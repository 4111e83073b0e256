"""The manual's links, length and figures, and the parts of it that are made from the code."""

import re
from collections import defaultdict

import pytest
import yaml

from tests.support.commands import ROOT
from tools import reference
from tools.reference.tables import UNWRITTEN, Table

README = ROOT / "README.md"
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
SOURCES = "benchmarks", "config", "deploy", "kernels", "monitor", "tests", "tools"
TEXTS = ".py", ".yaml", ".yml", ".json", ".html", ".js", ".service"


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def anchors(page):
    """As GitHub makes them."""
    headings = (re.sub(r"\]\(.*?\)", "", text) for text in re.findall(r"(?m)^#+ (.*)", prose(page)))
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def resolves(link, start):
    name, _, anchor = link.partition("#")
    target = start.parent / name if name else start
    return target.exists() and (not anchor or anchor in anchors(target))


def links(page):
    return re.findall(r"\]\((?!https?:)(.+?)\)", prose(page))


def test_every_link_and_anchor_resolves():
    assert [(page.name, link) for page in PAGES for link in links(page) if not resolves(link, page)] == []


def test_every_page_that_the_code_names_exists():
    paths = [path for folder in SOURCES for path in (ROOT / folder).rglob("*") if path.suffix in TEXTS]
    named = [(path, link) for path in paths for link in re.findall(r"docs/[\w/]+\.md(?:#[\w-]+)?", path.read_text())]
    assert len(named) > 50
    assert [(path.name, link) for path, link in named if not resolves(link, README)] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES) - {README} - {ROOT / link.partition("#")[0] for link in links(README)} == set()


def test_the_readme_guides_and_methods_are_under_12000_words():
    pages = [README, *ROOT.glob("docs/guides/*.md"), *ROOT.glob("docs/methods/*.md")]
    assert sum(len(page.read_text().split()) for page in pages) < 12_000


def test_no_figure_stands_in_two_pages_but_for_the_readme():
    """Scores have three or four decimals, and timings are in units under a second. Other figures cannot be told."""
    figure, settings = r"\b0\.\d{3,4}\b|\b[\d.]+ (?:ns|µs|ms)\b", {"0.001"}
    holders = defaultdict(set)
    for page in set(PAGES) - {README}:
        for found in set(re.findall(figure, prose(page))) - settings:
            holders[found].add(page.stem)
    measured = {"results", "studies", "speed", "scaling"}  # which are of different things, and may agree by chance
    assert {found: pages for found, pages in holders.items() if len(pages) > 1 and pages - measured} == {}


def test_the_readmes_scores_are_those_of_the_results():
    scores = re.findall(r"\b0\.\d{3,4}\b", (ROOT / "docs/results.md").read_text())
    assert set(re.findall(r"\b0\.\d{3}\b", prose(README))) <= {f"{float(score):.3f}" for score in scores}


@pytest.mark.parametrize(("guide", "config"), [("macro", "macro"), ("market", "desk")])
def test_a_guide_quotes_the_shipped_monitor(guide, config):
    quoted = re.search(r"(?s)```yaml\n(.*?)```", (ROOT / f"docs/guides/{guide}.md").read_text())[1]
    shipped = yaml.safe_load((ROOT / f"config/{config}.yaml").read_text())
    assert yaml.safe_load(quoted)["monitors"] == shipped["monitors"]


def test_the_reference_and_the_schemas_are_what_the_code_gives():
    for path, text in reference.files().items():
        assert path.read_text() == text, "run `python -m tools.reference`"
        assert UNWRITTEN not in text, f"fill in the cells marked {UNWRITTEN} in {path}"


def test_a_generated_table_follows_the_code_and_keeps_what_was_written():
    old = "<!-- generated: t -->\n| K | D | M |\n|---|---|---|\n| a | 1 | x \\| y |\n| gone | 2 | z |\n\nText.\n"
    new = reference.rewritten(old, {"t": Table(["K", "D", "M"], [["a", "3", None], ["new", "", None]])})
    assert new == old.replace("| 1 |", "| 3 |").replace("| gone | 2 | z |", f"| new | | {UNWRITTEN} |")
