"""Draw what check_prox finds in the Huber prox of pyproximal 0.13.0."""

import matplotlib.pyplot as plt
import numpy as np
import pyproximal

from proxcheck import check_prox

op = pyproximal.Huber(1.0)
report = check_prox(op, shape=1)
if report:
    raise SystemExit(f"The Huber prox of pyproximal {pyproximal.__version__} passes.")
finding = report.findings[0]
print(f"{finding.rule}: {finding.message}")

data, curve = finding.data, finding.data["curve"]
(x,), (given,), (better,), step = data["x"], data["given"], data["better"], data["step"]
THEIRS, RIGHT = "#d55e00", "#0072b2"

plt.rcParams.update({"font.size": 13, "axes.spines.top": False, "axes.spines.right": False})
figure, (one, every) = plt.subplots(1, 2, figsize=(9, 3.7), layout="constrained")
figure.suptitle(f"Huber(1) in pyproximal {pyproximal.__version__}, with step {step:g}")

ys = np.linspace(better - 0.45, better + 0.45, 200)
one.plot(ys, [op(np.array([y])) + (y - x) ** 2 / (2 * step) for y in ys], color="0.4")
for y, height, words, colour, offset in (
    (given, data["objective_given"], "returned", THEIRS, (10, 4)),
    (better, data["objective_better"], "minimiser", RIGHT, (-48, -22)),
):
    one.plot(y, height, "o", color=colour, markersize=9)
    one.annotate(f"{words}: {y:g}", (y, height), offset, textcoords="offset points", color=colour)
one.set_title(f"What the prox must minimise at x = {x:g}", fontsize=13)
one.set(xlabel="y", ylabel="Huber(y) + (y − x)² / (2·step)", ylim=(0.52, None))

every.plot(curve["x"], curve["right"], color=RIGHT, label="minimiser")
every.plot(curve["x"], curve["given"], ".", color=THEIRS, markersize=5, label="returned")
every.plot(x, given, "o", color=THEIRS, markersize=9)
every.plot(x, better, "o", color=RIGHT, markersize=9)
every.set_title("The prox at other x", fontsize=13)
every.set(xlabel="x", ylabel="prox(x)", xlim=(0, 3), ylim=(0, 2.05))
every.legend(frameon=False, loc="upper left")
figure.savefig("finding.png", dpi=88)
