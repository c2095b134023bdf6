from collections import Counter

import numpy as np
from hypothesis import given, settings

import inexactprox as ip
from proxcheck import strategies


def test_the_instances_reach_the_hard_cases():
    seen = Counter()

    @settings(max_examples=200)
    @given(strategies.instances("ipgm"))
    def collect(instance):
        problem, lam, x = instance.setup.problem, instance.setup.lam, instance.x0
        assert 0 <= lam * (problem.L + problem.rho) < 1 and np.isfinite(problem(x))
        hessian = getattr(problem.f, "hessian", lambda x: np.eye(1))(x)
        truth = instance.adversary().truths(problem.forward(x, lam))
        moved = np.linalg.norm(truth.point - x)
        cases = {
            "rho > 0": problem.rho > 0,
            "nonconvex f": np.linalg.eigvalsh(hessian)[0] < -0.01 * problem.L,
            "lam near its limit": lam * (problem.L + problem.rho) > 0.98,
            "eps = r": instance.radii.eps == instance.radii.r,
            "eps > r": instance.radii.eps > instance.radii.r,
            "on a kink": isinstance(problem.g, ip.L1 | ip.MCP | ip.SCAD) and not x.all(),
            "stationary": x.any() and moved <= 1e-12 * np.linalg.norm(x),
            "no closed form": not getattr(problem.g, "closed_form", True),
        }
        seen.update({name: int(found) for name, found in cases.items()})

    collect()
    assert all(seen.values()), seen
