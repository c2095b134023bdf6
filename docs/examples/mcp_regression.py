"""MCP regression paths on scikit-learn's diabetes data, checked against skglm."""

import matplotlib.pyplot as plt
import numpy as np
from skglm import MCPRegression
from sklearn.datasets import load_diabetes

import inexactprox as ip

diabetes = load_diabetes()
X = diabetes.data / diabetes.data.std(axis=0)
y = (diabetes.target - diabetes.target.mean()) / diabetes.target.std()
f = ip.LeastSquares(X, y, weight=1 / len(y))
weights = np.abs(X.T @ y).max() / len(y) * np.geomspace(0.99, 0.01, 20)
print(f"the objective is convex for gamma above {1 / np.linalg.eigvalsh(f.hessian(X[0]))[0]:.0f}")

figure, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for axis, gamma in zip(axes, (200.0, 3.0), strict=True):
    peer = MCPRegression(gamma=gamma, fit_intercept=False, warm_start=True, tol=1e-12)
    x, ours, theirs, mappings, excess = np.zeros(X.shape[1]), [], [], [], []
    for weight in weights:  # Each solver starts from its own answer for the weight before.
        problem = ip.Problem(f, ip.MCP(weight, gamma))
        result = ip.solve(problem, x, lam=0.2, tol=1e-9)
        assert result.status == "converged", result.message
        x, other = result.x, peer.set_params(alpha=weight).fit(X, y).coef_.copy()
        ours.append(x)
        theirs.append(other)
        mappings.append(np.linalg.norm(ip.gradient_mapping(problem, other, 0.2)))
        excess.append(problem(x) / problem(other) - 1)

    differences = np.abs(np.subtract(ours, theirs)).max(axis=1)
    same = differences[differences <= 1e-6]
    print(f"gamma {gamma:g}: {same.size} of {weights.size} fits agree, within {same.max():.0e}")
    print(f"  our objective over skglm's: {min(excess):+.2%} to {max(excess):+.2%}")
    print(f"  the gradient mapping at skglm's fits is at most {max(mappings):.0e}")

    lines = axis.semilogx(weights, ours)
    axis.set_prop_cycle(None)
    axis.semilogx(weights, theirs, "o", markersize=3.5, fillstyle="none")
    axis.set(xlabel="weight", title=f"γ = {gamma:g}: IPGM (lines), skglm (circles)")
axes[0].set_ylabel("coefficient")
figure.legend(lines, diabetes.feature_names, loc="outside right center", frameon=False)
figure.savefig("mcp_regression.png", dpi=90)
