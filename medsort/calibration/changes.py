"""Find where the plant changed within a journal, so that the fit is of the plant as it is now."""

import numpy as np

from medsort.calibration.findings import Floats

_SURE = 3.7  # standard errors; so many, because every place is tried
_LEAST_SHARE, _LEAST_STEP = 0.08, 0.03


def last_change(series: Floats, fewest: int) -> int:
    """The index from which the level stays as it ends, with `fewest` samples on either side; 0 if it never changed.

    Ranks are compared (Mann and Whitney's test, at every place), so a few stalls are no change.
    """
    count = len(series)
    if count < 2 * fewest:
        return 0
    ordered, places = np.sort(series), np.arange(fewest, count - fewest + 1)
    ranks = (np.searchsorted(ordered, series, "left") + np.searchsorted(ordered, series, "right") - count) / 2
    scores = np.abs(np.cumsum(ranks)[places - 1]) / np.sqrt(places * (count - places) * (count + 1) / 12)
    place = int(places[scores.argmax()])
    before, after = np.median(series[:place]), np.median(series[place:])
    if scores.max() < _SURE or abs(after - before) < max(_LEAST_SHARE * before, _LEAST_STEP):
        return 0
    return place + last_change(series[place:], fewest)
