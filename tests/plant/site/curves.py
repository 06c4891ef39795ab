"""Curves for tests, and the textbook's way to evaluate them."""

import numpy as np


def traced(degree, knots, controls, samples=600):
    """Points on a NURBS curve as complex numbers, by the recursion of Cox and de Boor."""
    knots, controls = np.array(knots, float), np.array([[*control, 1][:3] for control in controls], float)
    at = np.linspace(knots[degree], knots[-degree - 1] - 1e-12, samples)[:, None]
    basis = ((knots[:-1] <= at) & (at < knots[1:])).astype(float)
    for order in range(1, degree + 1):
        widths = knots[order:] - knots[:-order]
        rising = np.divide(at - knots[:-order], widths, out=np.zeros_like(basis), where=widths > 0)
        basis = (rising * basis)[:, :-1] + ((1 - rising) * basis)[:, 1:]
    weighted = basis * controls[:, 2]
    return weighted @ (controls[:, 0] + 1j * controls[:, 1]) / weighted.sum(axis=1)


def on(curve, samples=600):
    return traced(curve.degree, curve.knots, curve.controls, samples)


def off_m(points, line):
    """For each point, its distance from a line through these points."""
    points, line = np.asarray(points)[:, None], np.asarray(line)
    steps = np.diff(line)
    share = np.clip(((points - line[:-1]) * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-18), 0, 1)
    return abs(points - line[:-1] - share * steps).min(axis=1)


def random_trajectory(chance, start, end, bulge_m=1.5):
    """The table of a site file, between two `[x, y]`."""
    degree = chance.randint(1, 4)
    spans = chance.randint(2 if degree == 1 else 1, 3)
    line = np.linspace(start, end, degree + spans).tolist()
    inner = [[*(v + chance.uniform(-bulge_m, bulge_m) for v in point), chance.uniform(0.5, 2)] for point in line[1:-1]]
    knots = [0] * (degree + 1) + sorted(chance.uniform(1, 6) for _ in range(spans - 1)) + [7] * (degree + 1)
    return {"degree": degree, "points": [list(start), *inner, list(end)], "knots": knots}
