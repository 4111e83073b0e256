"""Headless Chromium, driven by Playwright."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.needs import need


@contextmanager
def chromium():
    need("a browser")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "these tests need chromium on PATH: on Debian, apt-get install chromium"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-quic", "--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


_MISFITS = """() => {
  document.querySelectorAll("details").forEach((each) => (each.open = true));
  const page = document.documentElement, found = page.scrollWidth > page.clientWidth ? ["the page scrolls"] : [];
  for (const element of document.querySelectorAll("body *:not(svg *, input, progress)")) {
    if (!(element instanceof HTMLElement) || !element.checkVisibility()) continue;
    const { left, right } = element.getBoundingClientRect();
    const name = element.outerHTML.slice(0, 120).replace(/\\s+/g, " ");
    // A chart's labels stand outside its box on purpose.
    const spills = element.scrollWidth > element.clientWidth + 1 && element.clientWidth && !element.closest("figure");
    if (spills) found.push(`too narrow for its contents: ${name}`);
    else if (left < 0 || right > page.clientWidth + 1) found.push(`off the page: ${name}`);
  }
  return found;
}"""


def misfits(page, widths=(400, 1200, 1920)):
    """What overflows, scrolls sideways or is clipped at each width, with every fold opened."""
    found = []
    for width in widths:
        page.set_viewport_size({"width": width, "height": 800})
        found += [f"at {width}, {each}" for each in page.evaluate(_MISFITS)]
    return found
