"""format1/ holds results of release 0.1.0, cut to a few rows.

Never regenerate them: every later release has to open them as they are.
"""

import json
from html.parser import HTMLParser
from pathlib import Path

import pytest

from proxcheck.report import write_report

FOLDER = Path(__file__).parent / "format1"
NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))


class Page(HTMLParser):
    """The elements of a page as (tag, attributes), and its text outside the style sheet."""

    def __init__(self, html):
        super().__init__()
        self.html, self.elements, self._pieces = html, [], []
        self.feed(html)
        self.text = " ".join("".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_endtag(self, tag):
        if tag == "style":
            self._pieces.pop()
        elif tag in ("td", "th", "h1", "text"):
            self._pieces.append(" ")

    def handle_data(self, data):
        self._pieces.append(data)

    def count(self, tag):
        return sum(name == tag for name, _ in self.elements)


@pytest.fixture(scope="session")
def format1():
    return FOLDER


@pytest.fixture(scope="session")
def saved():
    """A fresh copy of a saved document."""
    return lambda name: json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture(params=NAMES)
def name(request):
    return request.param


@pytest.fixture(scope="session")
def render(tmp_path_factory):
    def page(result):
        path = tmp_path_factory.mktemp("page") / "report.html"
        write_report(result, path)
        return Page(path.read_text(encoding="utf-8"))

    return page


@pytest.fixture(scope="session")
def pages(render):
    """The page of each saved file."""
    return {name: render(FOLDER / f"{name}.json") for name in NAMES}


@pytest.fixture(scope="session")
def hostile(saved):
    """A saved document with `text` added to every string that the page does not branch on."""
    fixed = {"kind", "verdict", "method", "gap", "status"}

    def spoilt(value, text):
        if isinstance(value, dict):
            kept = fixed | ({"name"} if "symbol" in value else set())  # A constant's name is a key.
            return {k: v if k in kept else spoilt(v, text) for k, v in value.items()}
        if isinstance(value, list):
            return [spoilt(item, text) for item in value]
        return value + text if isinstance(value, str) and value else value

    return lambda name, text: spoilt(saved(name), text)
