"""The plateaus in a series that is already complete."""

from collections.abc import Iterable

import numpy as np

from t90d_its90._near.search import search
from t90d_its90._plateau.analysis import Plateau
from t90d_its90._plateau.criteria import PlateauCriteria, is_steady
from t90d_its90._plateau.detector import PlateauDetector


def find_plateaus(
    time_s: Iterable[float], t90_k: Iterable[float], criteria: PlateauCriteria
) -> list[Plateau]:
    """Run the detector over a stored series.

    If the level is not known, as with `PlateauCriteria.for_log`, the whole series is searched instead for the
    signs of latent heat within five times `offset_k` of `near_k`, as `t90d analyze --near` does.
    """
    readings = ((float(t), float(value)) for t, value in zip(time_s, t90_k, strict=True))
    if not criteria.level_is_known and not is_steady(criteria):
        rows = np.array(list(readings), dtype=np.float64).reshape(-1, 2)
        rows = rows[np.isfinite(rows).all(axis=1)]
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        return search(rows[:, 0], rows[:, 1], criteria.near_k, 5 * criteria.offset_k).plateaus
    detector = PlateauDetector(criteria)
    found = [plateau for reading in readings if (plateau := detector.add(*reading))]
    return [*found, last] if (last := detector.finish()) else found
