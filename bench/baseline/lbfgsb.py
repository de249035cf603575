"""SciPy's L-BFGS-B in a loop over the chained Rosenbrock batch that arrives as JSON on standard input."""
import json
import sys
import time

import numpy as np
from scipy.optimize import minimize


def rosenbrock(x, a):
    bend, gap = x[1:] - x[:-1] ** 2, 1 - x[:-1]
    gradient = np.zeros_like(x)
    gradient[:-1] = -4 * a * bend * x[:-1] - 2 * gap
    gradient[1:] += 2 * a * bend
    return a * bend @ bend + gap @ gap, gradient


batch = json.load(sys.stdin)
bounds = list(zip(batch["lower"], batch["upper"]))
starts = np.reshape(batch["start"], (-1, len(bounds)))
options = {"gtol": 1e-6, "ftol": 1e-15}
began = time.perf_counter()
values = [
    minimize(rosenbrock, start, (a,), "L-BFGS-B", jac=True, bounds=bounds, options=options).fun
    for start, a in zip(starts, batch["parameters"])
]
print(json.dumps({"ms": 1000 * (time.perf_counter() - began), "meanValue": float(np.mean(values))}))
