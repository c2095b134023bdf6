"""Both methods are timed alike, and long steps are a study of their own."""

from types import SimpleNamespace

import pytest

from inexactprox import InputError
from proxcheck.benchmark import Plan, machine, run_benchmark
from proxcheck.benchmark.reference import ReferenceEngine
from proxcheck.cli.commands import bench
from proxcheck.report import write_report

SHORT = {"experiment": 2, "tests": [1], "engine": "reference", "max_iter": 250}


@pytest.fixture
def costs(monkeypatch):
    """A clock on which an iteration of each method has its price, and all else a huge one."""
    clock, advance = SimpleNamespace(now=0.0, ipgm=1.0, ifb=1.0), ReferenceEngine.advance
    objective = ReferenceEngine.objective

    def priced(self, live, iterations, threads=1):
        clock.now += iterations * getattr(clock, self._run.method)
        return advance(self, live, iterations, threads)

    def dear(self, j):
        clock.now += 1e6
        return objective(self, j)

    monkeypatch.setattr(ReferenceEngine, "advance", priced)
    monkeypatch.setattr(ReferenceEngine, "objective", dear)
    monkeypatch.setattr(machine, "now", lambda: clock.now)
    return clock


@pytest.mark.parametrize(("price", "wins"), [(1.0, 0), (2.0, 1)])
def test_each_is_charged_for_its_own_iterations_alone(costs, price, wins):
    costs.ifb = price
    result = run_benchmark(Plan(**SHORT, race=True))
    (race,) = result["races"]
    ipgm, ifb = race["ipgm"], race["ifb"]
    assert (ifb["iter"], ifb["seconds"], ipgm["seconds"]) == (250, 250 * price, ipgm["iter"])
    assert 250 < ipgm["iter"] < 270 and ipgm["fval"] <= ifb["fval"]
    assert race["ratio"] == ipgm["iter"] / (250 * price)
    assert result["conclusions"][-1] | {"statement": ""} == {
        "statement": "",
        "gap": "stable",
        "holds": wins,
        "of": 1,
    }


def test_a_turn_that_ends_the_run_is_not_charged(costs, monkeypatch):
    monkeypatch.setattr("proxcheck.benchmark.paper.GTOL", 100.0)
    result = run_benchmark(Plan(**SHORT | {"max_iter": 1000}, race=True))
    (race,), (_, ifb) = result["races"], result["rows"]
    assert ifb["status"] == "converged"
    assert race["ifb"]["seconds"] == race["ifb"]["iter"] == (ifb["iter"] - 1) // 100 * 100 > 0


def test_a_race_is_shown_and_can_be_repeated(tmp_path, capsys):
    result = run_benchmark(Plan(**SHORT, race=True))
    bench.show(result)
    write_report(result, tmp_path / "page.html")
    assert "IPGM / iFB" in capsys.readouterr().out and " --race " in result["command"]
    assert "Is IPGM the faster?" in (tmp_path / "page.html").read_text("utf-8")


def test_long_steps_change_ipgm_alone_and_share_no_row_with_the_papers(tmp_path):
    usual, long = (
        run_benchmark(Plan(**SHORT, long_steps=on), out=tmp_path) for on in (False, True)
    )
    (ipgm, ifb), (longer, same) = usual["rows"], long["rows"]
    assert longer["lam"] == pytest.approx(1.8 / ipgm["L"]) and longer["fval"] < 0.8 * ipgm["fval"]
    assert longer["omega"] == pytest.approx(0.1**2 * longer["lam"] * longer["eps"] ** 2 / 2)
    assert (same["fval"], long["study"], long["verdict"]) == (ifb["fval"], True, "passed")
    assert len(list(tmp_path.glob("*.json"))) == 2


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"race": True, "methods": ["ipgm"]}, "both methods"),
        ({"race": True, "long_steps": True}, "same step"),
        ({"long_steps": True, "tolerance": "largest"}, "tolerance of their own"),
    ],
)
def test_what_does_not_go_together_is_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        Plan(experiment=2, **settings)
