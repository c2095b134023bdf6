"""Draw the parameters for which φ must fall, as the audit's report does."""

import matplotlib.pyplot as plt

from proxcheck.audit.lab import Lab
from proxcheck.audit.region import sides
from proxcheck.report.panels.audit import region
from proxcheck.report.panels.style import styled

steps = sides(Lab())
with styled():
    figure, both = plt.subplots(1, 2, figsize=(8.4, 3.7), layout="constrained")
    for axes, panel in zip(both, region({"region": steps}), strict=True):
        panel.draw(axes)
        axes.set_title(panel.title, loc="left", pad=34)
    figure.savefig("safe_region.png", dpi=96)
