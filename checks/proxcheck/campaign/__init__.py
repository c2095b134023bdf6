"""Check claims on generated runs of the reference algorithms."""

from proxcheck.campaign.batches import check_claims
from proxcheck.campaign.report import ClaimsReport

__all__ = ["ClaimsReport", "check_claims"]
