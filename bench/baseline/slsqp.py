"""SciPy's SLSQP, with exact gradients, on the input and with the output of slsqp.c."""
import json
import sys
import time

import numpy as np
from scipy.optimize import minimize

numbers = np.array(sys.stdin.read().split(), float)
n, count = int(numbers[0]), int(numbers[1])
start, parameters, returns, covariance = np.split(numbers[2:], np.cumsum([n, 2 * count, n]))


def hs71(x):
    a, b, c, d = x
    return a * d * (a + b + c) + c, np.array([d * (2 * a + b + c), a * d, a * d + 1, a * (a + b + c)])


def variance(x):
    row = covariance @ x
    return x @ row, 2 * row


if sys.argv[1] == "hs71":
    objective, bounds, ftol = hs71, [(1, 5)] * n, 1e-6
    floor, floor_slope = np.prod, lambda x: np.prod(x) / x
    total, total_slope = lambda x: x @ x, lambda x: 2 * x
else:
    covariance, ones = covariance.reshape(n, n), np.ones(n)
    # The tolerance is absolute, and variances are small.
    objective, bounds, ftol = variance, [(0, 1)] * n, 1e-10
    floor, floor_slope = lambda x: returns @ x, lambda x: returns
    total, total_slope = np.sum, lambda x: ones


def solve(least, exact):
    constraints = [
        {"type": "ineq", "fun": lambda x: floor(x) - least, "jac": floor_slope},
        {"type": "eq", "fun": lambda x: total(x) - exact, "jac": total_slope},
    ]
    options = {"ftol": ftol, "maxiter": 500}
    return minimize(objective, start, (), "SLSQP", True, bounds=bounds, constraints=constraints, options=options).fun


began = time.process_time()
values = [float(solve(*row)) for row in parameters.reshape(count, 2)]
print(json.dumps({"ms": 1000 * (time.process_time() - began), "values": values}))
