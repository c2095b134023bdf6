"""Options that several commands share."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer


def writable(path: Path | None) -> Path | None:
    """Refuse a path now, not after the work whose result it was to hold."""
    if path is not None and not path.exists():
        parents = path.absolute().parents
        folder = next(filter(Path.exists, parents), Path(path.anchor))  # A drive may be absent.
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise typer.BadParameter(
                f"cannot write {str(path)!r}: {str(folder)!r} is not a writable folder"
            )
    return path


def option(metavar: str, purpose: str, **keywords: Any) -> Any:
    """An option that takes a value, with the two texts that its line in the help needs."""
    return typer.Option(metavar=metavar, help=purpose, **keywords)


def _file(flag: str, purpose: str) -> object:
    return typer.Option(
        flag, metavar="FILE", dir_okay=False, writable=True, callback=writable, help=purpose
    )


Json = Annotated[Path | None, _file("--json", "Write the result as JSON.")]
Report = Annotated[Path | None, _file("--report", "Write the result as one HTML page.")]
Seed = Annotated[int, option("N", "Seed of every random choice.", min=0)]
Workers = Annotated[int, option("N", "Local processes to use.", min=1)]
Scheduler = Annotated[str | None, option("ADDRESS", "Run the tasks on this Dask scheduler.")]
LocalWorkers = Annotated[
    int | None, option("N", "Local processes to use.  [default: up to 2]", min=1)
]


def up_to_two() -> int:
    return min(2, os.cpu_count() or 1)
