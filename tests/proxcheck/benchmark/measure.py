"""Print how far iFB gets on test 1 if Bp is taken as Bz − λB(Bᵀy): `measure.py ITERATIONS`.

That gap belongs to the exact z − λBᵀy, and not to the float p that the run goes on with.
"""

import sys
from itertools import count

import numpy as np

from proxcheck.benchmark.cases import Dataset
from proxcheck.benchmark.runs import spectral_norm

PATIENCE = 20_000


def run(iterations, gamma=1e-3):
    data = Dataset(200, (200,), seed=0)
    A, b, B, lam = data.A, data.b, data.B[200], 1 / (2 * data.paper_L)
    step, x, y, inner = 1 / (lam * spectral_norm(B) ** 2), np.zeros(200), np.zeros(200), 0
    pull = bend = np.zeros(200)  # λBᵀy and λB(Bᵀy)
    for k in range(1, iterations + 1):
        residual = A @ x - b
        z = x - lam * (A.T @ (2 * residual / (1 + residual**2)))
        Bz = B @ z
        image = slope = Bz - bend
        ahead, t = y, 1.0
        for taken in count():
            if (gamma * np.abs(image) - y * image).sum() <= 1 / k**4:
                break
            if taken == PATIENCE:
                return f"stalled at {k:,}, after {inner:,} inner steps"
            before, image_before, y = y, image, np.clip(ahead + step * slope, -gamma, gamma)
            adjoint = B.T @ y
            pull, bend = lam * adjoint, lam * (B @ adjoint)
            image, t_next = Bz - bend, (1 + (1 + 4 * t * t) ** 0.5) / 2
            momentum, t = (t - 1) / t_next, t_next
            ahead, slope = y + momentum * (y - before), image + momentum * (image - image_before)
        x, inner = z - pull, inner + taken
    stored = (gamma * np.abs(B @ x) - y * (B @ x)).sum() * k**4
    return f"no stall in {k:,}, with {inner:,} inner steps; the last float p has {stored:.3g}·ω"


if __name__ == "__main__":
    print(run(int(sys.argv[1])))
