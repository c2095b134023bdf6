"""IPGM on problem (4.1) in plain NumPy. It shares no code with the packages under test."""

import numpy as np
import pytest


def _dual_fista(z, B, gamma, lam, omega, y, step, naive, patience):
    """The first primal point whose duality gap is at most omega, or the last one tried."""
    ahead, t = y, 1.0
    for _ in range(patience):
        Bty = B.T @ y
        p = z - lam * Bty
        Bp = B @ p
        if naive:
            primal = gamma * np.abs(Bp).sum() + (p - z) @ (p - z) / (2 * lam)
            gap = primal - ((B @ z) @ y - lam / 2 * (Bty @ Bty))
        else:
            gap = (gamma * np.abs(Bp) - y * Bp).sum()
        if gap <= omega:
            break
        y_next = np.clip(ahead + step * (B @ (z - lam * (B.T @ ahead))), -gamma, gamma)
        t = 1.0 if (ahead - y_next) @ (y_next - y) > 0 else t
        t_next = (1 + (1 + 4 * t * t) ** 0.5) / 2
        ahead, y, t = y_next + (t - 1) / t_next * (y_next - y), y_next, t_next
    return p, y


def plain_ipgm(
    K=40,
    *,
    n=6,
    m=4,
    gamma=0.1,
    seed=0,
    eps=None,
    r=None,
    mu=0.5,
    theta=0.5,
    spectral=True,
    share=0.5,
    dtype=np.float64,
    naive=False,
    warm=True,
    patience=2000,
    fault=None,
    loose=1.0,
):
    rng = np.random.default_rng(seed)
    A, b, B = (rng.standard_normal(shape).astype(dtype) for shape in ((n, n), n, (m, n)))
    norms = [float(np.linalg.norm(A, order)) for order in ((2, 2) if spectral else (1, np.inf))]
    L = 2 * norms[0] * norms[1]
    lam = share / L
    C1, C2 = lam * abs(1 - share), 4 * (2 * lam) ** 0.5
    C = min(lam / 2, C1**2 / (4 * C2**2), C1 / 4) or lam / 512
    eps = (100 / C) ** 0.5 if eps is None else eps
    eps, r = dtype(eps), dtype(eps if r is None else r)
    step = 1 / (lam * float(np.linalg.norm(B, 2)) ** 2)
    x, y = np.zeros(n, dtype), np.zeros(m, dtype)
    run = {"x": [x], "p": [], "eps": [], "r": []}
    for _ in range(K):
        u = A @ x - b
        gradient = (A if fault == "transposed" else A.T) @ (2 * u / (1 + u * u))
        z = x - lam * gradient * (0.5 if fault == "half gradient" else 1)
        weight = gamma * (2 if fault == "double gamma" else 1)
        omega = loose * C * eps**2
        p, y = _dual_fista(z, B, weight, lam, omega, y * warm, step, naive, patience)
        for name, value in (("p", p), ("eps", eps), ("r", r)):
            run[name].append(value)
        threshold = {"r alone": r, "twice": 2 * (r + eps)}.get(fault, r + eps)
        if np.linalg.norm(x - p) / lam <= threshold:
            factors = {"swapped": (mu, theta), "r kept": (theta, 1)}.get(fault, (theta, mu))
            eps, r = factors[0] * eps, factors[1] * r
            x = p if fault == "always moves" else x
        else:
            x = x + 0.99 * (p - x) if fault == "damped" else p
            eps = eps * 0.999 if fault == "leaking" else eps
        run["x"].append(x)
    scalars = {"lam": lam, "L": L, "mu": mu, "theta": theta, "gamma": gamma}
    return {name: np.array(rows) for name, rows in run.items()} | scalars | {"A": A, "b": b, "B": B}


def scalars_of(run):
    """The rows k, φ, ‖g‖, ε, r of a log."""
    x = run["x"][:-1]
    u = x @ run["A"].T - run["b"]
    phi = np.log1p(u**2).sum(axis=1) + run["gamma"] * np.abs(x @ run["B"].T).sum(axis=1)
    gnorm = np.linalg.norm(x - run["p"], axis=1) / run["lam"]
    return np.column_stack([np.arange(1, len(x) + 1), phi, gnorm, run["eps"], run["r"]])


@pytest.fixture(scope="session")
def ipgm():
    return plain_ipgm


@pytest.fixture(scope="session")
def scalars():
    return scalars_of
