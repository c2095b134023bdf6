"""From a document to a page. Each kind of document has the template of its name."""

import os
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from proxcheck.claims import groups
from proxcheck.report import panels, svg, text
from proxcheck.report.documents import Source, opened
from proxcheck.results import write_atomically
from proxcheck.verdict import worst


def write_report(result: Source, path: str | os.PathLike[str]) -> None:
    """Write `result` as one HTML page that needs no network and no scripts.

    result: what a check returned, its document, or the path of a file written with `--json`.
    """
    with opened(result) as document:
        template = _environment().get_template(f"{document['kind']}.html")
        page = template.render(doc=document, draw=partial(svg.draw, count(1)))
    write_atomically(Path(path), page)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("proxcheck.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_finalize,
    )
    environment.filters.update(text.FILTERS, worst=worst)
    environment.globals.update(panels=panels, groups=groups)
    return environment


def _finalize(value: Any) -> Any:
    if isinstance(value, Markup):
        return value
    return text.ABSENT if value is None else text.visible(value)
