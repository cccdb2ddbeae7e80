"""The detector's front end: spikes out, readings averaged into blocks."""

import math
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import NamedTuple

from t90d_its90._plateau.criteria import PlateauCriteria

_FULLEST_BLOCK = 2000


class Reading(NamedTuple):
    time_s: float
    t90_k: float
    extras: tuple[float, ...]


class Block(NamedTuple):
    """`noise_k` is the scatter of one reading; `extras` are the caller's own values, averaged alongside."""

    time_s: float
    t90_k: float
    readings: int
    noise_k: float
    low_k: float
    low_s: float
    high_k: float
    extras: tuple[float, ...]


def merged(blocks: list[Block]) -> Block:
    weights = [block.readings for block in blocks]
    lowest = min(blocks, key=lambda block: block.low_k)
    return Block(
        fmean([block.time_s for block in blocks], weights),
        fmean([block.t90_k for block in blocks], weights),
        sum(weights),
        fmean([block.noise_k for block in blocks], weights),
        lowest.low_k,
        lowest.low_s,
        max(block.high_k for block in blocks),
        tuple(fmean(column, weights) for column in zip(*(block.extras for block in blocks), strict=True)),
    )


def reading_noise_k(blocks: list[Block]) -> float:
    return median(block.noise_k for block in blocks)


def mean_noise_k(blocks: list[Block], criteria: PlateauCriteria) -> float:
    """The scatter that noise alone gives one of these blocks."""
    noise_k = reading_noise_k(blocks) / math.sqrt(fmean(block.readings for block in blocks))
    return max(noise_k, criteria.resolution_k / 4)


@dataclass
class BlockMaker:
    """Judges each reading against two neighbours on either side, so it runs two readings behind."""

    recent: list[Reading] = field(default_factory=list)
    gathered: list[Reading] = field(default_factory=list)
    kinks_k: list[float] = field(default_factory=list)

    def despike(self, reading: Reading, criteria: PlateauCriteria) -> tuple[Reading, float] | None:
        """The reading that can now be judged, unless it is a spike, and its distance from its neighbours' line."""
        recent = self.recent
        recent.append(reading)
        if len(recent) < 5:
            return None
        first, before, middle, after, last = recent
        del recent[0]
        _, lower_k, median_k, upper_k, _ = sorted((first[1], before[1], middle[1], after[1], last[1]))
        if abs(middle[1] - median_k) > 4 * (upper_k - lower_k) + 2 * (
            criteria.ripple_k + criteria.resolution_k
        ):
            return None
        share = (middle[0] - before[0]) / (after[0] - before[0])
        kink_k = middle[1] - before[1] - share * (after[1] - before[1])
        return middle, abs(kink_k) / math.sqrt(2 - 2 * share + 2 * share * share)

    def gather(self, reading: Reading, kink_k: float, criteria: PlateauCriteria) -> Block | None:
        """The block that this reading closes, if any."""
        gathered = self.gathered
        full = gathered and (
            reading[0] - gathered[0][0] >= criteria.block_s or len(gathered) >= _FULLEST_BLOCK
        )
        block = self.close() if full else None
        self.gathered.append(reading)
        self.kinks_k.append(kink_k)
        return block

    def close(self) -> Block | None:
        if not self.gathered:
            return None
        times_s, values_k, extras = zip(*self.gathered, strict=True)
        low_k, noise_k = min(values_k), 1.4826 * median(self.kinks_k)
        self.gathered, self.kinks_k = [], []
        means = tuple(fmean(column) for column in zip(*extras, strict=True))
        low_s = times_s[values_k.index(low_k)]
        return Block(
            fmean(times_s), fmean(values_k), len(times_s), noise_k, low_k, low_s, max(values_k), means
        )
