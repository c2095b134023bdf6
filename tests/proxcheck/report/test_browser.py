"""Lay every page out in headless Chromium, at desktop and at phone width, and measure it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

NAMES = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
DESKTOP, PHONE = (1280, 800), (360, 740)

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on PATH")]

# Each page stands in a frame of the screen's size, and this script outside it does the measuring.
MEASURE = """
function measure(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const bottom = selector => Math.max(...all(selector).map(element => box(element).bottom));
  const first = {verdict: bottom("header .badge"), cards: bottom(".card, .trouble"),
                 found: bottom(".found")};
  all("details").forEach(details => details.open = true);
  const width = page.documentElement.clientWidth;
  return {...first,
    overflow: page.documentElement.scrollWidth - width,
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    pictures: all("svg").length,
    cut: all("svg text").filter(t => box(t).left < 0 || box(t).right > width).length,
    letters: Math.min(99, ...all("svg text").map(t => t.getScreenCTM()).map(
      m => 8 * Math.hypot(m.a, m.b))),
    colours: all("svg path").map(path => frame.contentWindow.getComputedStyle(path).stroke)};
}
onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  const results = Object.fromEntries(frames.map(frame => [frame.name, measure(frame)]));
  document.body.textContent = "RESULT" + JSON.stringify(results) + "END";
};
"""


@pytest.fixture(scope="module")
def measured(pages, hostile, render, tmp_path_factory):
    shown = {name: page.html for name, page in pages.items()}
    shown["long names"] = render(hostile("scan", "W" * 300)).html
    shown["too wide"] = shown["prox"].replace("<main>", '<main style="width: 2000px">')
    frames = "".join(
        f'<iframe name="{name} {width}" width="{width}" height="{height}" '
        f'srcdoc="{html.escape(page)}"></iframe>'
        for name, page in shown.items()
        for width, height in (DESKTOP, PHONE)
    )
    folder = tmp_path_factory.mktemp("chromium")
    harness = folder / "harness.html"
    harness.write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><script>{MEASURE}</script>{frames}', encoding="utf-8"
    )
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--hide-scrollbars"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    command = [CHROMIUM, *flags, f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    done = subprocess.run(
        [*command, harness.as_uri()], capture_output=True, encoding="utf-8", timeout=600
    )
    found = re.search(r"RESULT(\{.*\})END", done.stdout)
    assert found, done.stderr[-2000:]
    results = json.loads(found[1])
    return lambda name, screen: results[f"{name} {screen[0]}"]


@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_a_page_fits_its_screen_and_loads_nothing(measured, pages, name, screen):
    page = measured(name, screen)
    assert (page["overflow"], page["cut"], page["requests"]) == (0, 0, 0)
    assert page["verdict"] < screen[1] / 2
    assert page["pictures"] == pages[name].count("svg")
    assert page["letters"] >= 8.5  # In pixels, for the smallest type of a picture.


def test_the_first_screen_holds_the_summary(measured):
    assert measured("verify", DESKTOP)["found"] <= DESKTOP[1]
    assert measured("verify", PHONE)["cards"] <= PHONE[1]


def test_long_names_wrap(measured):
    assert measured("long names", PHONE)["overflow"] == 0
    assert measured("too wide", PHONE)["overflow"] > 0


def test_curves_take_their_colours_from_the_style_sheet(measured):
    assert {"rgb(31, 111, 181)", "rgb(213, 94, 0)"} <= set(measured("bench", DESKTOP)["colours"])
