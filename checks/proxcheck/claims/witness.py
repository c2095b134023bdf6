"""An iteration at which a claim fails or is tightest, with the code that shows it again."""

from collections.abc import Sequence

from proxcheck.claims import CLAIMS
from proxcheck.claims.bounds import routes_agree
from proxcheck.claims.definition import Claim, Outcome
from proxcheck.claims.iteration import Iteration
from proxcheck.claims.judge import finite
from proxcheck.claims.records import Record
from proxcheck.source import source
from proxcheck.verdict import Finding


def witness(
    claim: Claim, iteration: Iteration, outcome: Outcome, run: Sequence[Record] = ()
) -> Finding:
    """The code holds the iteration itself, so it runs without the solver that made it.

    For a claim about a whole run, it holds the records of `run` up to that iteration.
    """
    built_in = CLAIMS.get(claim.id) is claim
    ours = claim is finite or claim is routes_agree
    own = f"from {claim.sides.__module__} import {claim.sides.__name__}\n" if ours else ""
    own = own if ours or built_in else f"# Define your claim {claim.id!r} first.\n"
    found = f"CLAIMS[{claim.id!r}]" if built_in else getattr(claim.sides, "__name__", "claim")
    code = (
        "import numpy as np, scipy, inexactprox as ip\n"
        f"from proxcheck.claims import {'CLAIMS, ' * built_in}Iteration, Record, Setup\n{own}\n"
        f"setup = {source(iteration.setup)}\n"
    )
    if claim.track:
        listed = "".join(f"    {source(record)},\n" for record in run[: iteration.k])
        code += f"records = [\n{listed}]\n"
        code += f"print({found}.check_run(Iteration(setup, record) for record in records))"
    else:
        code += f"record = {source(iteration.record)}\n"
        code += f"print({found}.check(Iteration(setup, record)))"
    statement = f"{claim.formula} " if claim.formula else ""
    data = {
        "k": iteration.k,
        "n": iteration.record.x.size,
        "left": outcome.left,
        "right": outcome.right,
    }
    return Finding(claim.id, f"at iteration {iteration.k}, {statement}{outcome}", code, data)
