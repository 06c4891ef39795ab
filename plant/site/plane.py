"""Distances between points and segments. Each argument holds one `[x, y]` in each row, or one row for all."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def between_segments_m(a: Floats, b: Floats, c: Floats, d: Floats) -> Floats:
    """From a-b to c-d."""
    crossing = (_side(a, b, c) * _side(a, b, d) < 0) & (_side(c, d, a) * _side(c, d, b) < 0)
    ends_m = [to_segment_m(a, c, d), to_segment_m(b, c, d), to_segment_m(c, a, b), to_segment_m(d, a, b)]
    return np.where(crossing, 0.0, np.min(ends_m, axis=0))


def to_segment_m(point: Floats, a: Floats, b: Floats) -> Floats:
    along = b - a
    share = np.clip(((point - a) * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-18), 0, 1)
    return np.asarray(np.linalg.norm(point - a - share[:, None] * along, axis=1))


def _side(a: Floats, b: Floats, point: Floats) -> Floats:
    along, out = b - a, point - a
    return np.asarray(np.round(along[:, 0] * out[:, 1] - along[:, 1] * out[:, 0], 9))
