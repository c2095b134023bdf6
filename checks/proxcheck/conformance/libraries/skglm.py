"""skglm: a prox for one entry, row or group at a time, and `value(w)` for the whole."""

from importlib import import_module
from typing import Any

from proxcheck.conformance.libraries.case import Adapter, Case

_BY_GROUP = """def prox(x, step):
    p = np.zeros(x.shape)
    for g in range(len(op.grp_ptr) - 1):
        group = op.grp_indices[op.grp_ptr[g] : op.grp_ptr[g + 1]]
        p[group] = op.prox_1group(x[group], step, g)
    return p"""
_BY_PART = """def prox(x, step):
    return np.array([op.{}(part, step, j) for j, part in enumerate(x)])"""
_DATAFIT = """target = np.array([1.0, -2.0, 0.5, 3.0])
def prox(x, step):
    return op.prox(x, step, target)
def value(y):
    return op.value(target, None, y)"""

_WEIGHTS = "np.array([1.0, 0.0, 2.0, 0.5])"
_GROUPS = "np.array([0, 2, 4]), np.array([0, 2, 1, 3])"
_POSITIVE = "The value leaves out the constraint of positive=True, so the adapter adds it."
_ROWS = {"shape": (2, 3)}
_DATA = "It is a data fit, judged as a function of the prediction."

CASES = (
    Case("BlockMCPenalty(1.0, 3.0)", _ROWS | {"rho": 1 / 3}),
    Case("BlockSCAD(1.0, 3.7)", _ROWS | {"rho": 1 / 2.7}),
    Case("IndicatorBox(1.5)"),
    Case("L0_5(0.7)", {"rho": None}),
    Case("L1(0.7)"),
    Case("L1(0.7, positive=True)", convention=_POSITIVE),
    Case("L1_plus_L2(0.7, 0.4)"),
    Case("L1_plus_L2(0.7, 0.4, positive=True)", convention=_POSITIVE),
    Case("L2_05(0.7)", _ROWS | {"rho": None}),
    Case("L2_1(0.7)", _ROWS),
    Case("L2_3(0.7)", {"rho": None}),
    Case("LogSumPenalty(0.2, 0.1)", {"rho": 20.0}),
    Case(
        "LogSumPenalty(0.2, 0.1)",
        {"rho": None, "atol": 1e-8},
        "It has a branch for steps beyond 1/rho, so those are tried.",
    ),
    Case("MCPenalty(0.7, 3.0)", {"rho": 1 / 3}),
    Case("MCPenalty(0.7, 3.0, positive=True)", {"rho": 1 / 3}, _POSITIVE),
    Case("Pinball(0.3)", convention=_DATA),
    Case("PositiveConstraint()"),
    Case("SCAD(0.7, 3.7)", {"rho": 1 / 2.7}),
    Case("SLOPE(np.array([2.0, 1.0, 1.0, 0.25]))"),
    Case("SqrtQuadratic()", convention=_DATA),
    Case(f"WeightedGroupL2(0.7, np.array([1.0, 2.0]), {_GROUPS})"),
    Case(f"WeightedGroupL2(0.7, np.array([0.0, 2.0]), {_GROUPS}, positive=True)"),
    Case(f"WeightedL1(0.7, {_WEIGHTS})"),
    Case(f"WeightedL1GroupL2(0.7, np.array([1.0, 2.0]), {_WEIGHTS}, {_GROUPS})"),
    Case(f"WeightedMCPenalty(0.7, 3.0, {_WEIGHTS})", {"rho": 2 / 3}),
)


def glue(op: Any) -> str:
    if hasattr(op, "prox_conjugate"):
        return _DATAFIT
    value = "value = op.value"
    if getattr(op, "positive", False):
        value = "def value(y):\n    return op.value(y) if y.min() >= 0 else np.inf"
    for method in ("prox_1d", "prox_1feat"):
        if hasattr(op, method):
            return f"{_BY_PART.format(method)}\n{value}"
    return f"{_BY_GROUP if hasattr(op, 'prox_1group') else 'prox = op.prox_vec'}\n{value}"


def classes() -> list[str]:
    names = []
    for module, method in (("skglm.penalties", "value"), ("skglm.experimental", "prox")):
        members = vars(import_module(module)).items()
        names += [name for name, cls in members if isinstance(cls, type) and hasattr(cls, method)]
    return names


ADAPTER = Adapter(
    library="skglm",
    imports="from skglm.penalties import {name}",
    glue=glue,
    classes=classes,
    cases=CASES,
    skipped={
        "BasePenalty": "It is the base class.",
        "L2": "It has no prox: solvers use its gradient.",
    },
    homes=dict.fromkeys(("Pinball", "SqrtQuadratic"), "from skglm.experimental import {name}"),
)
