import io
import json
from pathlib import Path

import pytest
import typer

from proxcheck.cli import app, options, output


def test_help_lists_the_commands_in_plain_text(program):
    done = program("--help")
    assert done.returncode == 0 and "\x1b" not in done.stdout
    for name in (
        "verify",
        "claims",
        "constants",
        "audit",
        "bench",
        "prox",
        "scan",
        "trace",
        "vectors",
    ):
        assert f"\n  {name} " in done.stdout


def test_claims_writes_the_promised_keys(program, tmp_path):
    done = program("claims", "--only", "Proposition 3.14", "--examples", 20, "--json", "c.json")
    assert done.returncode == 0 and "\x1b" not in done.stdout + done.stderr
    result = json.loads((tmp_path / "c.json").read_bytes())
    (row,) = (row for row in result["claims"] if row["id"] == "Proposition 3.14(iii)")
    assert (result["format"], row["verdict"], row["undecided"]) == (1, "passed", 0)
    assert row["examples"] > 0 and 0.5 <= row["tightness"] <= 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["claims", "--only", "Theorem 9"], "The ids are"),
        (["claims", "--minutes", "nan"], "minutes must be a number"),
        (["claims", "--seed", "-1"], "--seed"),
        (["claims", "--json", "taken/c.json"], "not a writable folder"),
        (["verify", "--out", "taken"], "is a file"),
        (["verify", "--full", "--quick"], "not both"),
    ],
)
def test_a_mistake_is_named_without_a_traceback(arguments, cause, tmp_path, monkeypatch, capsys):
    (tmp_path / "taken").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["proxcheck", *arguments])
    with pytest.raises(SystemExit) as stop:
        app.main()
    message = capsys.readouterr().err
    assert stop.value.code == 2 and cause in message and "Traceback" not in message


def test_a_crash_is_not_reported_as_a_failed_check(monkeypatch):
    monkeypatch.setattr("proxcheck.campaign.check_claims", lambda *a, **k: 1 / 0)
    monkeypatch.setattr("sys.argv", ["proxcheck", "claims"])
    with pytest.raises(SystemExit) as stop:
        app.main()
    assert stop.value.code == 70


@pytest.mark.parametrize(("chosen", "written"), [("", "ε²".encode()), ("cp1252", b"\\u03b5\xb2")])
def test_a_pipe_gets_utf_8_unless_the_user_chose(chosen, written, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setenv("PYTHONIOENCODING", chosen)
    monkeypatch.setattr("sys.stdout", pipe)
    monkeypatch.setattr(app, "app", lambda **_: output.say("ε²"))
    app.main()
    assert pipe.buffer.getvalue().strip() == written


def test_a_path_on_an_absent_drive_is_refused(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(typer.BadParameter, match="cannot write"):
        for name in ("exists", "is_dir"):
            patch.setattr(Path, name, lambda path: False)
        options.writable(Path("/out/a.json"))


def test_names_stay_text_in_the_terminal(capsys):
    output.table("t", ["name"], [["\x1b[31m[bold]x[/bold]:smile:"]])
    assert r"\x1b[31m[bold]x[/bold]:smile:" in capsys.readouterr().out
