"""Fits the batches on standard input with SciPy's curve_fit, and prints each one's best milliseconds and its parameters."""
import json
import sys
import time

import numpy as np
from scipy.optimize import curve_fit
from scipy.signal import lfilter


def convolved(t, c, rate):
    minutes = (t[1] - t[0]) / 60
    kept = np.exp(-rate * minutes)
    return lfilter([minutes / 2, kept * minutes / 2], [1, -kept], c, zi=[-c[0] * minutes / 2])[0]


def patlak(t, plasma, vp, ps, delay):
    c = np.interp(t - delay, t, plasma)
    return vp * c + ps * convolved(t, c, 0)


def extendedTofts(t, plasma, Ktrans, ve, vp):
    return vp * plasma + Ktrans * convolved(t, plasma, Ktrans / ve)


def uptake(t, plasma, vp, fp, ps, delay):
    c = np.interp(t - delay, t, plasma)
    flow = fp / 100
    share = ps / (ps + flow)
    return flow * (1 - share) * convolved(t, c, (flow + ps) / vp) + flow * share * convolved(t, c, 0)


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
