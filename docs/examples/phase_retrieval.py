"""Recover a photograph by IPPM from squared measurements, of which a tenth are corrupted."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.fft import dctn, idctn
from scipy.sparse.linalg import LinearOperator, eigsh
from skimage import data, transform

import inexactprox as ip

MASKS = 8
rng = np.random.default_rng(0)
original = transform.downscale_local_mean(data.camera() / 255, (8, 8))
n, m = original.size, MASKS * original.size

# Each block of rows flips random signs and takes an orthogonal cosine transform: AᵀA = MASKS·I.
signs = rng.choice([-1.0, 1.0], (MASKS, *original.shape))
options = {"axes": (1, 2), "norm": "ortho"}
A = LinearOperator(
    (m, n),
    matvec=lambda x: dctn(signs * x.reshape(original.shape), **options).ravel(),
    rmatvec=lambda y: (signs * idctn(y.reshape(signs.shape), **options)).sum(axis=0).ravel(),
    dtype=float,
)
b = (A @ original.ravel()) ** 2
corrupted = rng.random(m) < 0.1
b[corrupted] = 10 * b.mean() * np.abs(rng.standard_cauchy(corrupted.sum()))

# Start along the direction that the rows with small measurements see least.
small = b <= np.median(b)
seen = LinearOperator((n, n), lambda x: A.T @ (small * (A @ x)), dtype=float)
direction = eigsh(seen, 1, which="SA", v0=rng.standard_normal(n), tol=1e-6)[1].ravel()
length = np.sqrt(np.median(b) / np.median((A @ direction) ** 2))
start = (length * np.sign(direction.sum()) * direction).reshape(original.shape)

errors = []


def error(x):
    return np.linalg.norm(x - original) / np.linalg.norm(original)


g = ip.Composed(ip.AbsSquare(b, weight=1 / MASKS), A, norm=np.sqrt(MASKS))
inner = ip.InnerSolver(g)
result = ip.solve(
    ip.Problem(g=g),
    start,
    "ippm",
    tol=1e-4,
    prox=inner,
    callback=lambda step: errors.append(error(step.x)),
)
print(f"{result.status}, bound {result.bound:.2g}, rho {g.rho:.3g}")
print(f"{result.iterations} iterations, {inner.steps} inner steps")
print(f"relative error {error(start):.2g} at the start and {error(result.x):.1e} at the end")

figure, axes = plt.subplots(1, 4, figsize=(9, 2.4), layout="constrained")
images = {"original": original, "start": start, "IPPM": result.x}
for axis, (name, image) in zip(axes, images.items(), strict=False):
    axis.imshow(image, cmap="gray", vmin=0, vmax=1)
    axis.set_title(name)
    axis.set_axis_off()
axes[3].semilogy(range(1, len(errors) + 1), errors)
axes[3].set(xlabel="iteration", title="relative error")
figure.savefig("phase_retrieval.png", dpi=90)
