"""Least squares for the terms of a motion, within their bounds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from medsort.calibration.findings import Floats
from medsort.calibration.motion import LEAST, MOST, PACE, Course

_ROUNDS = 40
_MOST_CHANGE = 0.15  # by which one round may lower the pace
_CLOCK_S = 0.005  # no fit is taken to be surer than if each time were off by this much


class Fit(NamedTuple):
    """The fitted terms of a motion, and how well they fit."""

    terms: Floats
    errors: Floats  # standard errors; 0 for a term that was held
    misfit: float


def fit(course: Course, start: Floats, free: Sequence[int], *, robust: bool = False) -> Fit:
    """If `robust`, it is the sum of the errors that is made small, so that a long stall counts for little."""
    terms, weights = start.copy(), 1 / np.sqrt(course.edges)

    def misfit(tried: Floats) -> float:
        off_s = np.abs(course.parts_s - course.predict_parts_s(tried)) * weights
        return float(np.mean(off_s if robust else off_s**2))

    for _ in range(_ROUNDS):
        off_s = (course.parts_s - course.predict_parts_s(terms)) * weights
        trust = 1 / np.sqrt(np.maximum(np.abs(off_s), 0.02)) if robust else np.ones(len(off_s))
        step = _bounded_step(course.slopes(terms) * (weights * trust)[:, None], off_s * trust, terms, free)
        step *= _MOST_CHANGE / max(-step[PACE] / terms[PACE], _MOST_CHANGE)
        best = misfit(terms)
        share = next((share for share in (1, 0.5, 0.2, 0.05) if misfit(terms + share * step) < best), 0)
        terms = terms + share * step
        if np.abs(share * step).max() < 1e-5:
            break
    return Fit(terms, _standard_errors(course, terms, weights, list(free)), misfit(terms))


def _bounded_step(slopes: Floats, off_s: Floats, terms: Floats, free: Sequence[int]) -> Floats:
    step, moving = np.zeros(len(terms)), list(free)
    while moving:
        step[moving] = 0.0
        step[moving] = np.linalg.lstsq(slopes[:, moving], off_s - slopes @ step, rcond=1e-6)[0]
        allowed = np.clip(terms + step, LEAST, MOST) - terms
        worst = max(moving, key=lambda term: abs(step[term] - allowed[term]))
        if abs(step[worst] - allowed[worst]) < 1e-12:
            break
        step[worst] = allowed[worst]
        moving.remove(worst)
    return step


def _standard_errors(course: Course, terms: Floats, weights: Floats, free: list[int]) -> Floats:
    """The parts of one leg err together, so legs are the samples (the sandwich estimate)."""
    errors = np.zeros(len(terms))
    if free:
        slopes = course.slopes(terms)[:, free] * weights[:, None]
        off_s = (course.parts_s - course.predict_parts_s(terms)) * weights
        inverse = np.linalg.inv(slopes.T @ slopes + 1e-9 * np.eye(len(free)))
        pulls = np.stack([course.by_leg(slope * off_s) for slope in slopes.T], axis=1) @ inverse
        errors[free] = np.sqrt((pulls**2).sum(axis=0) + _CLOCK_S**2 * np.abs(np.diag(inverse)))
    return errors
