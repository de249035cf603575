"""Writes the coefficients of the special functions, and SciPy's values for their tests. Run Prettier afterwards.

    python3 scripts/special-functions.py    # needs mpmath, NumPy and SciPy
"""
import json
from pathlib import Path

import mpmath as mp
import numpy as np
import scipy
from scipy import special

mp.mp.dps = 50
root = Path(__file__).parent.parent


def fit(function):
    """The shortest Chebyshev interpolant on [-1, 1] that is within 1e-16 of the function's largest value."""
    size = max(abs(function(mp.mpf(t))) for t in (-0.999, 0, 0.999))
    inside = lambda t: function(t * (1 - mp.mpf(10) ** -22))
    for terms in range(6, 40):
        coefficients, error = mp.chebyfit(inside, [-1, 1], terms, error=True)
        if error < 1e-16 * size:
            return [float(c) for c in reversed(coefficients)]


def erfcx(t):
    x = 4 * (1 + t) / (1 - t)
    return (x + 0.5) * (mp.erfc(x) * mp.exp(x * x) if x < 1e9 else 1 / (mp.sqrt(mp.pi) * x))


def near(function, reach, order):
    """As a function of t = 2 (x / reach)² - 1."""
    return lambda t: (lambda x: function(x) / x**order)(reach * mp.sqrt((1 + t) / 2))


def hankel(order, part):
    def value(t):
        x = 6 / mp.sqrt((1 + t) / 2)
        both = mp.hankel1(order, x) * mp.sqrt(mp.pi * x / 2) * mp.expj(mp.pi * (2 * order + 1) / 4 - x)
        return both.real if part == 'P' else both.imag * x

    return value


def scaled_i(order):
    return lambda t: (lambda x: mp.besseli(order, x) * mp.exp(-x) * mp.sqrt(x))(16 / (1 + t))


def taylor_i(order):
    return [float(1 / (2**order * mp.factorial(k) * mp.factorial(k + order))) for k in range(21)]


def lgamma(t):
    r = t / 2 + mp.mpf(10) ** -30
    return mp.loggamma(2 + r) / r


tables = {
    'erfNear': ('erf(x) / x, in t = 8x² - 1, for |x| <= 1/2.', fit(near(mp.erf, 0.5, 1))),
    'erfcxAll': ('(x + 1/2) erfcx(x), in t = (x - 4) / (x + 4), for x >= 0.', fit(erfcx)),
    'lgammaNear': ('lgamma(2 + r) / r, in t = 2r, for |r| <= 1/2.', fit(lgamma)),
    'jNear': (
        'J0(x) and J1(x) / x, in t = x² / 18 - 1, for |x| <= 6.',
        [fit(near(lambda x: mp.besselj(n, x), 6, n)) for n in (0, 1)],
    ),
    'jFar': (
        "Hankel's P and xQ for J0 and J1, in t = 72 / x² - 1, for x >= 6.",
        [[fit(hankel(n, part)) for part in 'PQ'] for n in (0, 1)],
    ),
    'iNear': ("I0(x) and I1(x) / x, in t = x² / 4, for |x| <= 8: Taylor's series.", [taylor_i(n) for n in (0, 1)]),
    'iFar': (
        'I0 and I1 times sqrt(x) exp(-x), in t = 16 / x - 1, for x >= 8.',
        [fit(scaled_i(n)) for n in (0, 1)],
    ),
}
text = '/** Polynomials in t, lowest degree first. scripts/special-functions.py writes this file. */\n'
for name, (meaning, table) in tables.items():
    kind = 'number[]'
    entry = table[0]
    while isinstance(entry, list):
        kind, entry = kind + '[]', entry[0]
    text += f'\n/** {meaning} */\nexport const {name}: {kind} = {json.dumps(table)};\n'
(root / 'core/special/coefficients.ts').write_text(text)

random = np.random.default_rng(1)


def points(low, high, *edges):
    """Exact in f32: spread evenly, over many sizes, and on both sides of each change of formula."""
    sized = np.geomspace(1e-7, high, 10)
    around = [edge * factor for edge in edges for factor in (0.9999, 1, 1.0001)]
    all = np.float32([*random.uniform(low, high, 10), *sized, *-sized[::2], *around, 0])
    return [[float(x)] for x in all if x >= low]


widths = [(1, 0), (0, 1), (1, 1e-9), (1, 0.01), (2, 1), (0.5, 4), (1e-4, 1), (1e-9, 2e-9)]
arguments = {
    'erf': points(-6, 6, 0.5),
    'erfc': points(-6, 26, 0.5, 4),
    'erfcx': points(-9, 1e6, -3, 1),
    'gamma': points(-25, 170, 0.5, 1.5, 2.5, 10.5, -3.5),
    'lgamma': points(-200, 1e6, 1, 2, 2.5, 10.5, -3.5),
    'j0': points(-40, 1000, 0.1, 3, 6, 9),
    'j1': points(-40, 1000, 0.1, 3, 6, 9),
    'i0': points(-20, 700, 0.1, 3, 8, 15),
    'i1': points(-20, 700, 0.1, 3, 8, 15),
    'lambertw': points(-0.3678, 1e30, -0.3677, -0.36, -0.2, 1, 20),
    'sinc': points(-10, 100, 0.08, 0.5, 1),
    'voigt': [
        [float(np.float32(value)) for value in (x * max(width), *width)]
        for width in widths
        for x in (0, -0.7, 2.3, 5, 9.5, 10.5, 1e4)
    ],
}
names = {'lgamma': 'gammaln', 'voigt': 'voigt_profile'}
values = {
    name: [[*row, value] for row in rows if np.isfinite(value := float(getattr(special, names.get(name, name))(*row).real))]
    for name, rows in arguments.items()
}
(root / 'test/core/special/scipy.json').write_text(json.dumps({'scipy': scipy.__version__, 'values': values}))
