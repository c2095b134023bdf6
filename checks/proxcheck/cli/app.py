"""The `proxcheck` program: it finds the commands and turns errors into exit statuses."""

import os
import pkgutil
import sys
import traceback
from importlib import import_module
from typing import Annotated

import typer

from proxcheck.cli import commands
from proxcheck.cli.flags import Command
from proxcheck.verdict import one_line, printable

BAD_INPUT = 2
INTERNAL_ERROR = 70  # Python's own status for a crash is 1, which here means "failed".

# Plain help: loading Rich for it would double the time to answer.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 passed, 1 failed, 2 bad input or usage, 3 undecided.",
)
for module in pkgutil.iter_modules(commands.__path__):
    function = import_module(f"{commands.__name__}.{module.name}").command
    app.command(module.name, cls=Command)(function)


def _version(asked: bool) -> None:
    if asked:
        from inexactprox import __version__

        print(f"proxcheck {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Check proximal operators and solvers, and the claims of arXiv:2307.15596.

    Start with `proxcheck verify`.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Windows gives a pipe or a file a legacy code page, which has no Greek letters.
            settled = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if settled else "utf-8", errors="backslashreplace")
    try:
        app(prog_name="proxcheck")
    except Exception as error:
        from inexactprox import InputError

        if isinstance(error, InputError):
            print(f"error: {printable(one_line(error))}", file=sys.stderr)
            sys.exit(BAD_INPUT)
        print(printable(traceback.format_exc()), end="", file=sys.stderr)
        print("This is a fault in proxcheck, not a verdict.", file=sys.stderr)
        sys.exit(INTERNAL_ERROR)
