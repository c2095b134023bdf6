"""Tables, progress and the end of a command. Results go to stdout and progress to stderr."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import typer

from proxcheck.verdict import Verdict, one_line, printable

if TYPE_CHECKING:
    from rich.console import Console

COLOURS = {"passed": "green", "failed": "bold red", "undecided": "yellow"}
_LABEL = 72  # With the progress after it, a line stays within 100 characters.


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else 200  # A pipe gets whole rows, which suits grep.
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def say(message: object = "", style: str | None = None) -> None:
    _console().print(printable(message), style=style, soft_wrap=True)


def number(value: float | None, style: str, absent: str = "-") -> str:
    """A cell for a figure that a result may lack."""
    return absent if value is None else format(value, style)


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table. A column whose name starts with '>' is aligned right."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        right = name.startswith(">")
        grid.add_column(name.lstrip(">"), justify="right" if right else "left", overflow="fold")
    for row in rows:
        cells = (printable(one_line(cell)) for cell in row)
        grid.add_row(*(Text(cell, COLOURS.get(cell, "")) for cell in cells))
    say(f"\n{one_line(title)}", "bold")
    _console().print(grid)


def tallies(
    title: str, noun: str, count: str, open_key: str, rows: Iterable[Mapping[str, Any]]
) -> None:
    """Print how claims fared. `open_key` names the count of steps that settled nothing."""
    cells = (
        (r["id"], r["verdict"], r["examples"], r[open_key], number(r["tightness"], ".1%", ""))
        for r in rows
    )
    table(title, (noun, "verdict", f">{count}", f">{open_key}", ">bound used"), cells)


def show_findings(findings: Iterable[Mapping[str, Any]]) -> None:
    for finding in findings:
        say(f"\n{finding['rule']}: {finding['message']}")
        if finding.get("code"):
            say(f"\n{finding['code']}")


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, float], None]]:
    """Yield `update(done, total)`. A terminal gets a bar, and a pipe a plain line now and then."""
    label = printable(one_line(label))
    if sys.stderr.isatty():
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=_console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(label), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    start = shown = time.monotonic()
    label = label if len(label) <= _LABEL else f"{label[: _LABEL - 1]}…"
    print(f"{label} ...", file=sys.stderr, flush=True)

    def update(done: float, total: float) -> None:
        nonlocal shown
        now = time.monotonic()
        if now - shown >= max(20, (shown - start) / 2) and 0 < done < total:
            shown, left = now, (now - start) * (total - done) / done
            line = f"{label}: {done / total:.0%}, about {left:.0f} s left"
            print(line, file=sys.stderr, flush=True)

    yield update


def finish(result: dict[str, Any], json: Path | None, report: Path | None = None) -> NoReturn:
    """Save the result where asked, state its verdict and exit with the verdict's status."""
    from proxcheck.results import write_json

    if json is not None:
        write_json(json, result)
    if report is not None:
        from proxcheck.report import write_report

        write_report(result, report)
        say(f"\nReport: {one_line(report)}")
    verdict = Verdict(result["verdict"])
    say(f"\nVerdict: {verdict}", COLOURS[verdict])
    raise typer.Exit(verdict.exit_status)
