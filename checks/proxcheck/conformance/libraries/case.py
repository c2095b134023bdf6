"""Judge one specimen. Whatever goes wrong, the result is a report."""

from functools import partial

import numpy as np

from inexactprox.validation import InputError
from proxcheck.conformance.adapter import Adapted, Given
from proxcheck.conformance.arrays import to_numpy
from proxcheck.conformance.libraries.library import Library, Specimen
from proxcheck.conformance.operators.calling.settings import as_shapes
from proxcheck.conformance.operators.check import PROX
from proxcheck.conformance.operators.inspection import Kind, with_setup
from proxcheck.conformance.operators.isolation import isolated
from proxcheck.conformance.operators.judging import judge
from proxcheck.parallel import Child
from proxcheck.results import Report
from proxcheck.verdict import Finding, Verdict, described

_MAX_TIME = 200.0  # Members of a family share it, and one of them may have to wait for a compiler.


def judged(child: Child, library: Library, case: Specimen, seed: int, effort: float) -> Report:
    """Raises only `CannotLoad`, if the installed version does not have the operator."""

    def check(kind: Kind, operator: Given) -> Report:
        # Errors are caught in the child: one that could not be sent back would look like a crash.
        try:
            return judge(kind, operator)
        except InputError as error:
            note = f"{case.call} could not be judged: {error}."
        except Exception as error:
            note = (
                f"{case.call} was not judged, because of an error in proxcheck. "
                f"That says nothing about the library. {described(error)}"
            )
        if finding := _unusable_value(library.first(case)):
            finding.data["parameters"] = {name: listed[0] for name, listed in case.draw.items()}
            return Report("prox", case.call, Verdict.FAILED, (finding,))
        return Report("prox", case.call, Verdict.UNDECIDED, notes=(note,))

    options = {
        "seed": seed,
        "effort": effort * case.options.get("effort", 1.0),
        "max_time": _MAX_TIME,
    }
    return isolated(PROX, child, case.call, partial(library.load, case), check, **options)


def _unusable_value(operator: Adapted) -> Finding | None:
    """A value that is not one number. The prox vouches for the point, by having returned it."""
    shape = as_shapes(operator.options.get("shape"))[0]
    x = np.arange(1.0, 1 + np.prod(shape)).reshape(shape)
    array = operator.options.get("array")
    try:
        p = operator.prox(array(x) if array else x.copy(), 1.0)
    except Exception:
        return None
    try:
        if (given := to_numpy(operator.value(p))).size == 1:
            return None
        what = f"returns an array of shape {given.shape}, where one number is expected"
    except NotImplementedError:
        return None
    except Exception as error:
        what = f"raises {described(error)}"
    code = (
        f"x = np.array({x.tolist()})\np = prox({'array(x)' if array else 'x'}, 1.0)\n"
        "assert np.size(value(p)) == 1, value(p)"
    )
    message = f"At the prox of x = {x.tolist()} with step 1, the value function {what}."
    return Finding(
        "value", message, with_setup(operator.setup, code), {"x": x.tolist(), "step": 1.0}
    )
