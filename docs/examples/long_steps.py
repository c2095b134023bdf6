"""What long steps save, on two of scikit-learn's data sets."""

import numpy as np
from sklearn.datasets import load_breast_cancer, load_diabetes

import inexactprox as ip


def standardised(X):
    return (X - X.mean(axis=0)) / X.std(axis=0)


X, y = load_diabetes(return_X_y=True)
squares = ip.LeastSquares(standardised(X), y - y.mean(), weight=1 / len(y))
X, y = load_breast_cancer(return_X_y=True)
logistic = ip.LogisticLoss(standardised(X), 2 * y - 1, weight=1 / len(y))

problems = {
    "diabetes, ℓ₁": ip.Problem(squares, ip.L1(1.0)),
    "diabetes, MCP": ip.Problem(squares, ip.MCP(1.0, gamma=3.0)),
    "breast cancer, ℓ₁ of 0.01": ip.Problem(logistic, ip.L1(0.01)),
    "breast cancer, ℓ₁ of 0.001": ip.Problem(logistic, ip.L1(0.001)),
}
results = {}
for name, problem in problems.items():
    for long in (False, True):
        found = results[name, long] = ip.solve(
            problem, np.zeros(problem.f.A.shape[1]), long_steps=long
        )
        print(f"{name}, {long=}: {found.status} at {found.iterations:,}, φ = {found.fval:.8g}")
