"""Restore a blurred 256 × 256 photograph with Cauchy noise, without storing any matrix."""

import time

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage
from scipy.sparse.linalg import LinearOperator
from skimage import data, metrics, transform

import inexactprox as ip

NOISE = 0.02
original = transform.downscale_local_mean(data.camera() / 255, (2, 2))


def blur(x):
    """A Gaussian blur. With mirrored edges it is its own transpose, and its norm is 1."""
    return ndimage.gaussian_filter(x.reshape(original.shape), 1.0).ravel()


noise = NOISE * np.random.default_rng(0).standard_cauchy(original.size)
observed = (blur(original) + noise).reshape(original.shape)

# The negative log-likelihood of the noise, weighted so that L = 1.
A = LinearOperator((original.size, original.size), blur, blur, dtype=float)
f = ip.CauchyLoss(A / NOISE, observed / NOISE, weight=NOISE**2 / 2, L=1.0)
penalties = {
    "total variation": ip.total_variation(original.shape, 1.2e-3),
    "MCP of differences": ip.Composed(ip.MCP(1.2e-3, gamma=800.0), ip.Differences(original.shape)),
}

# The loss is not convex, so the start matters: a median filter removes the wildest pixels.
x = ndimage.median_filter(observed, 3)
images = {"observed": observed.clip(0, 1), "median filter": x}
for name, g in penalties.items():
    inner, start = ip.InnerSolver(g), time.process_time()
    result = ip.solve(ip.Problem(f, g), x, lam=0.95, tol=3e-2, errors="largest", prox=inner)
    images[name] = result.x
    print(
        f"{name}: {result.status}, bound {result.bound:.2g}, {result.iterations} iterations, "
        f"{inner.steps} inner steps, {time.process_time() - start:.0f} CPU s"
    )

figure, axes = plt.subplots(1, 5, figsize=(11, 2.55), layout="constrained")
for axis, (name, image) in zip(axes, {"original": original, **images}.items(), strict=True):
    if name != "original":
        name += f", {metrics.peak_signal_noise_ratio(original, image, data_range=1):.1f} dB"
        print(name)
    axis.imshow(image, cmap="gray", vmin=0, vmax=1)
    axis.set_title(name, fontsize=10)
    axis.set_axis_off()
figure.savefig("restore_image.jpg", dpi=110, pil_kwargs={"quality": 85})
