from itertools import islice

import numpy as np
import pytest

import inexactprox as ip

G, X0, LAM, RADII = ip.MCP(1.0, 3.0), [2.5, -1.0, 0.2], 0.2, ip.Radii(0.3, 0.4, 0.6, 0.5)
PROBLEM = ip.Problem(ip.Quadratic(np.diag([2.0, 1.0, 0.5]), [-3.0, 1.5, 0.0]), G)


def path(steps, count=40):
    return np.array([step.x for step in islice(steps, count)])


def test_ippm_is_the_framework_on_the_gradient_of_the_moreau_envelope():
    def gradient(x, eps):
        return ip.gradient_mapping(ip.Problem(g=G), x, LAM)

    ippm = ip.ippm(G, X0, LAM, RADII, lambda k: 0.3, ip.InnerSolver(G))
    assert path(ippm) == pytest.approx(path(ip.framework(gradient, X0, RADII, lambda k: 0.3)))


def test_ipgm_is_the_framework_with_the_stepsizes_of_proposition_3_14():
    steps = list(islice(ip.ipgm(PROBLEM, X0, LAM, RADII, ip.Summable(), ip.InnerSolver(G)), 40))
    assert 0 < sum(step.null for step in steps) < 40

    def stepsize(k):
        size, step = np.linalg.norm(steps[k - 1].g), steps[k - 1]
        return 2 * LAM if step.null else LAM * size / (size - step.radii.eps)

    framework = ip.framework(
        lambda x, eps: ip.gradient_mapping(PROBLEM, x, LAM), X0, RADII, stepsize
    )
    assert path(framework) == pytest.approx(path(steps))


def test_with_an_exact_prox_ipgm_without_its_null_iterations_is_ifb():
    problem = ip.Problem(PROBLEM.f, ip.L1(0.5))
    ipgm = ip.ipgm(problem, X0, LAM, RADII, ip.Summable(), ip.InnerSolver(problem.g))
    ifb = ip.ifb(problem, X0, LAM, ip.Summable(), ip.InnerSolver(problem.g))
    assert np.array_equal(path((step for step in ipgm if not step.null), 20), path(ifb, 20))
