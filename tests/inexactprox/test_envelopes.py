import pytest

import inexactprox as ip

PROBLEM = ip.Problem(ip.Quadratic([[1.0]]), ip.L1(1.0))


def test_the_moreau_envelope_of_the_absolute_value_is_huber():
    assert ip.moreau_envelope(ip.L1(1.0), [3, 0.25], 0.5) == (3 - 0.25) + 0.25**2


def test_the_mappings_and_the_envelope_by_hand():
    assert ip.forward_backward(PROBLEM, [8], 0.25).tolist() == [5.75]
    assert ip.gradient_mapping(PROBLEM, [8], 0.25).tolist() == [9]
    assert ip.forward_backward_envelope(PROBLEM, [8], 0.25) == 32 - 18 + 2 * 2.25**2 + 5.75


def test_the_step_must_keep_the_subproblem_convex():
    with pytest.raises(ip.InputError, match=r"lam .*\(0, 3\)"):
        ip.moreau_envelope(ip.MCP(1.0, 3.0), [1], 3)
