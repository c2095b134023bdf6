"""How the time and the memory of one inner iteration grow with the number of pixels."""

import time
import tracemalloc
from functools import partial
from itertools import islice

import numpy as np
from skimage import data, transform

import inexactprox as ip

SIDES = (81, 256, 810)  # Each has ten times the pixels of the one before.


def inner_solver(h, side):
    """The candidates for the prox of h(differences) at the photograph."""
    z = transform.resize(data.camera(), (side, side))
    return ip.Composed(h, ip.Differences(z.shape)).refinement()(z, 1.0)


def plain_numpy(side):
    """Linear work on as much memory, to show what leaving the processor's cache costs."""
    arrays = [np.ones(2 * side**2) for _ in range(12)]
    while True:
        for k in range(12):
            arrays[k] = arrays[k - 1] + 0.0 * arrays[k]
        yield


def seconds(run, steps=4):
    start = time.process_time()
    for _ in islice(run, steps):
        pass
    return (time.process_time() - start) / steps


def peak_bytes(run):
    next(run)
    tracemalloc.start()
    seconds(run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


print("sides", SIDES)
for name, make in {
    "total variation": partial(inner_solver, ip.L1(0.1)),
    "MCP of differences": partial(inner_solver, ip.MCP(0.1, gamma=16.0)),
    "plain NumPy": plain_numpy,
}.items():
    runs = [make(side) for side in SIDES]
    peaks = np.array([peak_bytes(run) for run in runs])
    # The sizes take turns, so that a busy machine slows them alike.
    times = np.median([[seconds(run) for run in runs] for _ in range(9)], axis=0)
    print(name)
    print("  CPU ms:", (1e3 * times).round(2), "growth", (times[1:] / times[:-1]).round(1))
    print("  MB:", (peaks / 1e6).round(1), "growth", (peaks[1:] / peaks[:-1]).round(1))
