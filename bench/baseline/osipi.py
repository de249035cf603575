"""Fits the batches on standard input with SciPy's curve_fit, and prints each one's best milliseconds and its parameters."""
import json
import sys
import time

import numpy as np
from scipy.optimize import curve_fit
from scipy.signal import lfilter


def integrated(t, c):
    return (np.cumsum(c) - (c + c[0]) / 2) * (t[1] - t[0]) / 60


def convolved(t, c, span):
    minutes = (t[1] - t[0]) / 60
    kept = np.exp(-minutes / span)
    mean = (1 - kept) * span / minutes
    weights = [span * (1 - mean), span * (mean - kept)]
    return lfilter(weights, [1, -kept], c, zi=[-c[0] * weights[0]])[0]


def patlak(t, plasma, vp, ps, delay):
    c = np.interp(t - delay, t, plasma)
    return vp * c + ps * integrated(t, c)


def extendedTofts(t, plasma, Ktrans, ve, vp):
    return vp * plasma + Ktrans * convolved(t, plasma, ve / Ktrans)


def uptake(t, plasma, vp, fp, ps, delay):
    c = np.interp(t - delay, t, plasma)
    flow = fp / 100
    share = ps / (ps + flow)
    return flow * (1 - share) * convolved(t, c, vp / (flow + ps)) + flow * share * integrated(t, c)


results = []
for given in json.load(sys.stdin):
    model, batch = globals()[given["name"]], given["batch"]
    curves = list(zip(*map(np.array, (batch["inputs"]["t"], batch["inputs"]["plasma"], batch["observed"]))))
    best = np.inf
    for _ in range(3):
        start = time.process_time()
        found = [
            curve_fit(lambda t, *x: model(t, plasma, *x), t, y, batch["start"], bounds=(batch["lower"], batch["upper"]))[0]
            for t, plasma, y in curves
        ]
        best = min(best, time.process_time() - start)
    results.append({"milliseconds": 1000 * best, "parameters": np.ravel(found).tolist()})
json.dump(results, sys.stdout)
