"""Reads fits as JSON. For each, gives the rss that SciPy's curve_fit reaches from each start, and what it makes of our answers."""
import json
import sys
import warnings

import numpy as np
from scipy.optimize import curve_fit

warnings.simplefilter("ignore")
MODELS = {
    "decay": lambda x, a, b, c: a * np.exp(-b * x) + c,
    "two decays": lambda x, a, s, b, t: a * np.exp(-x / s) + b * np.exp(-x / t),
    "Gaussian": lambda x, a, m, s, c: a * np.exp(-((x - m) ** 2) / (2 * s**2)) + c,
    "Lorentzian": lambda x, a, m, w, c: a / (1 + ((x - m) / w) ** 2) + c,
    "logistic": lambda x, a, k, m: a / (1 + np.exp(-k * (x - m))),
    "Hill": lambda x, c, a, k, h: c + a / (1 + (k / x) ** h),
    "Michaelis-Menten": lambda x, v, k: v * x / (k + x),
    "saturation": lambda x, a, k: a * (1 - np.exp(-k * x)),
    "power law": lambda x, a, b, c: a * x**b + c,
    "damped cosine": lambda x, a, t, w, p: a * np.exp(-x / t) * np.cos(w * x + p),
}


def reached(model, x, y, start):
    try:
        found = curve_fit(model, x, y, start)[0]
    except RuntimeError:
        return None
    rss = float(np.sum((model(x, *found) - y) ** 2))
    return rss if np.isfinite(rss) else None


def bend(model, x, y, point):
    """The least eigenvalue of the Hessian of the rss by differences, scaled to a unit diagonal. Near or below 0 on a plateau or a saddle."""
    rss = lambda p: np.sum((model(x, *p) - y) ** 2)
    steps = np.diag(1e-4 * np.abs(point))
    hessian = np.array([[rss(point + u + v) - rss(point + u - v) - rss(point - u + v) + rss(point - u - v) for u in steps] for v in steps])
    diagonal = np.diag(hessian)
    if not np.all(diagonal > 1e-14 * rss(point)):
        return 0.0
    return float(np.linalg.eigvalsh(hessian / np.sqrt(np.outer(diagonal, diagonal)))[0])


answers = []
for fit in json.load(sys.stdin):
    model, x, y = MODELS[fit["name"]], np.array(fit["x"]), np.array(fit["observed"])
    answers.append(
        {
            "rss": [reached(model, x, y, start) for start in fit["starts"]],
            "bends": [bend(model, x, y, np.array(point)) for point in fit["others"]],
        }
    )
json.dump(answers, sys.stdout)
