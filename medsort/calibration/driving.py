"""Speed, slowness, acceleration, turning and the time lost at nodes, from the legs in which a vehicle was free."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from medsort.calibration.changes import last_change
from medsort.calibration.findings import SURE, Check, Floats, Value, checked, is_usual, left_alone, rounded, split
from medsort.calibration.motion import LEAST, NODE, PACE, RAMP, TURN, Course, mean_pace, terms_of
from medsort.calibration.motion_fit import Fit, fit
from medsort.calibration.samples import Leg, Samples
from plant.site import Fleet

KEYS = ("speed_mps", "slowness", "accel_mps2", "turn_dps", "node_s")
FEWEST_LEGS = 8
FEWEST_FOR_SLOWNESS = 20
FEWEST_SINCE_A_CHANGE = 30
UNLIKE_THE_FLEET = 0.1
ROUGH_LEGS = 400
# A term is told if its standard error is within this share of it, or is too small to matter.
_TOLD_SHARE, _NEGLIGIBLE = np.array([0.05, 0.1, 0.1, 0.2]), np.array([0.0, 0.05, 0.03, 0.02])
_TOLD_SLOWNESS, _STATED_SLOWNESS_ERROR = 0.04, 0.02
_LATE_REPORT = 6.0  # times the median error; an even spread of speeds gives 2 at the most
_UNTOLD = "these drives do not tell it from the other values"


def fit_driving(samples: Samples, fleet: Fleet) -> tuple[list[Value], list[Check], dict[str, float]]:
    """Also the vehicles that are unlike the rest, each with its time over the fitted time."""
    legs, before = list(samples.legs), terms_of(fleet)
    terms = _rough_fit(split(legs)[0], before)
    course = Course(_free(legs, terms))
    if since := last_change(course.legs_s / course.predict_legs_s(terms), FEWEST_SINCE_A_CHANGE):
        legs = legs[legs.index(course.legs[since]) :]
        terms = _rough_fit(split(legs)[0], before)
    fitted, held_out = split(legs)
    course = _free_and_usual(fitted, terms)
    if len(course.legs) < FEWEST_LEGS:
        return _without_legs(list(samples.cruising_mps), fleet, len(course.legs)), [], {}

    found, told = _best_fit(course, before, terms)
    values = _values(course, found, told, fleet)
    if PACE not in told and (reached_mps := rounded(course.top_mps(found.terms))) > 1.02 * fleet.speed_mps:
        values[0] = Value(values[0].key, fleet.speed_mps, reached_mps, len(course.legs), at_least=True)
    values[0] = replace(values[0], changed=since > 0)
    after = terms_of(fleet.model_copy(update={key: value.after for key, value in zip(KEYS, values, strict=True)}))
    check = _free_and_usual(held_out, after)
    checks = checked("driving", check.legs_s, check.predict_legs_s(before), check.predict_legs_s(after))
    return values, checks, _unlike_the_fleet(legs, after)


def _without_legs(cruising_mps: list[float], fleet: Fleet, legs: int) -> list[Value]:
    """Vehicles that report seldom show how fast they cruise, and nothing else."""
    why = f"it takes {FEWEST_LEGS} free drives whose start and end are reported as they happen"
    values = [left_alone(f"fleet.{key}", getattr(fleet, key), legs, why) for key in KEYS]
    if len(cruising_mps) >= FEWEST_FOR_SLOWNESS:
        low_mps, high_mps = np.percentile(cruising_mps, [10, 90]).tolist()
        width_mps = (high_mps - low_mps) / 0.8  # of an even spread
        top_mps = min(high_mps + width_mps / 10, max(cruising_mps), 1 / LEAST[PACE])
        slowness, count = min(width_mps / top_mps, 0.9), len(cruising_mps)
        error = SURE * slowness / math.sqrt(count)
        speed_mps = max(rounded(top_mps), 0.01)
        values[0] = Value(values[0].key, fleet.speed_mps, speed_mps, count, rounded(error * top_mps))
        values[1] = Value(values[1].key, fleet.slowness, round(slowness, 2), count, rounded(error))
    return values


def _rough_fit(legs: list[Leg], before: Floats) -> Floats:
    """From several speeds: once a fit has strayed to one that is never reached, nothing leads it back."""
    if len(legs) < FEWEST_LEGS:
        return before
    surely_free = [leg for leg in legs if leg.margin_m == math.inf]
    course = Course((surely_free if len(surely_free) >= FEWEST_LEGS else legs)[-ROUGH_LEGS:])
    fastest_mps = max(_length_m(leg) / max(leg.steps[-1].ended_s, 0.01) for leg in course.legs)
    paces = np.clip([before[PACE], *(1 / (max(fastest_mps, 0.01) * np.array([1.0, 1.2, 1.5, 2.0])))], LEAST[PACE], None)
    held = (fit(course, np.array([pace, *before[1:]]), [RAMP, TURN], robust=True) for pace in paces)
    return fit(course, min(held, key=lambda found: found.misfit).terms, range(4), robust=True).terms


def _free(legs: Sequence[Leg], terms: Floats) -> list[Leg]:
    braking_m = terms[RAMP] / (2 * terms[PACE] ** 2)
    return [leg for leg in legs if leg.margin_m >= braking_m]


def _free_and_usual(legs: Sequence[Leg], terms: Floats) -> Course:
    course = Course(_free(legs, terms))
    expected_s = course.predict_legs_s(terms)
    usual = is_usual((course.legs_s - expected_s) / np.sqrt(expected_s), 0.15 * np.sqrt(expected_s))
    return Course(list(compress(course.legs, usual)))


def _best_fit(course: Course, before: Floats, rough: Floats) -> tuple[Fit, list[int]]:
    """Terms that the data cannot tell go back to the site's, one by one. Returns the fit, and those that are told."""
    free = [PACE, RAMP, TURN, NODE]
    found = fit(course, rough, free)
    if course.top_mps(found.terms) * found.terms[PACE] < 0.98:  # short bases or speed limits kept them below it
        free.remove(PACE)
        found = fit(course, found.terms, free)
    while untold := [term for term in free if not _is_told(found, term, before[term])]:
        free.remove(untold[-1])
        reset = fit(course, np.where(np.arange(4) == untold[-1], before, found.terms), free)
        is_surely_faster = untold[-1] == PACE and found.terms[PACE] < before[PACE] and reset.misfit > 2 * found.misfit
        found = fit(course, found.terms, free) if is_surely_faster else reset
    if NODE in free and found.terms[NODE] < max(2 * SURE * found.errors[NODE], 0.01):
        errors = found.errors
        found = fit(course, np.where(np.arange(4) == NODE, 0.0, found.terms), free[:-1])
        found.errors[NODE] = errors[NODE]
    elif NODE not in free and PACE in free and (stated_mps := _stated_mps(course)) * found.terms[PACE] > 1.1:
        # Where all edges are of one length, only the vehicle's own word tells a low speed from a delay at each node.
        others = [*free[1:], NODE]
        stated = fit(course, np.where(np.arange(4) == PACE, 1 / stated_mps, found.terms), others)
        if stated.misfit <= 1.1 * found.misfit:
            stated.errors[PACE] = found.errors[PACE]
            return stated, [PACE, *others]
    return found, free


def _is_told(found: Fit, term: int, before: float) -> bool:
    """A rough value is still better than one that is surely wrong."""
    value, error = found.terms[term], found.errors[term]
    return bool(error <= max(_TOLD_SHARE[term] * value, _NEGLIGIBLE[term], abs(value - before) / (2 * SURE)))


def _stated_mps(course: Course) -> float:
    """The speed that vehicles report on their longer legs."""
    return float(np.median([leg.top_mps for leg in sorted(course.legs, key=_length_m)[len(course.legs) // 2 :]]))


def _length_m(leg: Leg) -> float:
    return sum(step.length_m for step in leg.steps)


def _values(course: Course, found: Fit, told: list[int], fleet: Fleet) -> list[Value]:
    terms, errors, count = found.terms, found.errors, len(course.legs)
    slowness = (_stated_slowness(course, terms, fleet) or _slowness(course, terms, fleet)) if PACE in told else None
    slowness = slowness or left_alone("fleet.slowness", fleet.slowness, count, "it takes more long, free drives")

    def value(term: int, key: str, scale: float, scale_share: float = 0.0) -> Value:
        """Each of these keys is its `scale`, which is uncertain by `scale_share`, over a term."""
        before = getattr(fleet, key)
        if term not in told:
            return left_alone(f"fleet.{key}", before, count, _UNTOLD)
        if term != PACE and terms[term] < LEAST[term] + SURE * errors[term]:
            return Value(f"fleet.{key}", before, before and rounded(scale / LEAST[term]), count)
        after = max(scale / terms[term], 0.01)
        share = math.hypot(SURE * errors[term] / terms[term], scale_share)
        return Value(f"fleet.{key}", before, rounded(after), count, rounded(after * share))

    node = Value("fleet.node_s", fleet.node_s, rounded(terms[NODE]), count, rounded(SURE * errors[NODE]))
    return [
        value(PACE, "speed_mps", mean_pace(slowness.after or 0.0), (slowness.uncertainty or 0.0) / 2),
        slowness,
        value(RAMP, "accel_mps2", 1.0),
        value(TURN, "turn_dps", math.degrees(1.0)),
        node if NODE in told else left_alone(node.key, fleet.node_s, count, _UNTOLD),
    ]


def _stated_slowness(course: Course, terms: Floats, fleet: Fleet) -> Value | None:
    """Where the speeds that vehicles report vary from leg to leg, the highest tell how far the mean lies below."""
    longer = sorted(course.legs, key=_length_m)[len(course.legs) // 2 :]
    low_mps, high_mps = np.percentile([leg.top_mps for leg in longer], [10, 97]).tolist()
    above_mean = high_mps * float(terms[PACE])
    is_steady = low_mps > 0.99 * high_mps
    if len(longer) < FEWEST_FOR_SLOWNESS or not (abs(above_mean - 1) < 0.01 if is_steady else 1 < above_mean < 1.4):
        return None
    if is_steady:
        return Value("fleet.slowness", fleet.slowness, 0.0, len(longer), _STATED_SLOWNESS_ERROR)
    slowness = min((share / 100 for share in range(1, 90)), key=lambda share: abs(mean_pace(share) - above_mean))
    return Value("fleet.slowness", fleet.slowness, slowness, len(longer), _STATED_SLOWNESS_ERROR)


def _slowness(course: Course, terms: Floats, fleet: Fleet) -> Value | None:
    """A leg's own speed shows as an error that grows with its cruising time. The noise of messages does not."""
    cruising_s = course.by_leg(course.slopes(terms)[:, PACE]) * terms[PACE]
    off_s = course.legs_s - course.predict_legs_s(terms)
    if len(off_s) < FEWEST_FOR_SLOWNESS or cruising_s.std() < 0.5:
        return None
    off = np.abs(off_s) / np.hypot(1, cruising_s)
    usual = off <= _LATE_REPORT * np.median(off[cruising_s >= np.median(cruising_s)])
    cruising_s, squares = cruising_s[usual], off_s[usual] ** 2
    columns = np.stack([cruising_s**2, np.ones(len(squares))], axis=1)
    weights = 1 / (1 + cruising_s**2)
    solver = np.linalg.pinv(columns * weights[:, None])
    shares = solver @ (squares * weights)
    error = math.sqrt(((solver[0] * (squares - columns @ shares) * weights) ** 2).sum())

    def of(variance: float) -> float:
        width = math.sqrt(12 * max(variance, 0.0))  # of an even spread about the mean speed
        return min(width / (1 + width / 2), 0.9)

    half_range = (of(shares[0] + SURE * error) - of(shares[0] - SURE * error)) / 2
    is_vague = half_range > max(_TOLD_SLOWNESS, abs(of(shares[0]) - fleet.slowness))
    after = fleet.slowness if is_vague else round(of(shares[0]), 2)
    why = "the times vary too much for other reasons" if is_vague else ""
    return Value("fleet.slowness", fleet.slowness, after, len(squares), rounded(half_range), left_alone=why)


def _unlike_the_fleet(legs: Sequence[Leg], terms: Floats) -> dict[str, float]:
    course, ratios = Course(_free(legs, terms)), defaultdict(list)
    for leg, ratio in zip(course.legs, course.legs_s / course.predict_legs_s(terms), strict=True):
        ratios[leg.vehicle].append(ratio)
    medians = {name: round(float(np.median(own)), 2) for name, own in ratios.items() if len(own) >= FEWEST_LEGS}
    return {name: ratio for name, ratio in sorted(medians.items()) if abs(ratio - 1) > UNLIKE_THE_FLEET}
