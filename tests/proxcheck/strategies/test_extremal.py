"""The worst steps come close to every sharp bound, and never cross one."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import inexactprox as ip
from proxcheck.campaign.search import Evidence, examine
from proxcheck.claims import CLAIMS
from proxcheck.claims.judge import judge
from proxcheck.claims.records import records
from proxcheck.claims.sharp import SHARP
from proxcheck.rounding import SINGLE
from proxcheck.strategies.extremal import AIMS, extremal, worst_step


@pytest.mark.parametrize("setting", [(1.0, 0.5, 0.0), (1e-3, 950.0, 20.0), (50.0, 0.001, 0.015)])
def test_every_sharp_bound_is_nearly_attained(setting):
    found = Evidence()
    for aim in AIMS:
        found.merge(examine(worst_step(ip.Constants(*setting), aim), SHARP))
    assert not found.failures
    assert all(found.tallies[claim.id].tightness > 0.99 for claim in SHARP)


@settings(max_examples=40)
@given(extremal())
def test_no_claim_fails_in_double_or_in_single_precision(instance):
    (record,) = records(instance.steps(), instance.errors)
    p = record.p.astype(np.float32).astype(np.float64)
    runs = (
        (instance.setup, record),
        (replace(instance.setup, unit=SINGLE), replace(record, p=p, x_next=p)),
    )
    for setup, stored in runs:
        outcomes = {
            c.id: outcome.verdict for c, _, outcome in judge(setup, [stored], CLAIMS.values())
        }
        assert "Proposition 3.16, sharp" in outcomes
        assert set(outcomes.values()) == {"passed"}, outcomes
