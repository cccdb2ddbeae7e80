"""A plateau as a whole, with hindsight: its kind, its end, and whether it was a phase change at all."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from t90d_its90._plateau.arrival import ARREST_RATIO, OUT_OF_THE_WELL
from t90d_its90._plateau.blocks import Block, mean_noise_k
from t90d_its90._plateau.criteria import Kind, PlateauCriteria, is_steady
from t90d_its90._plateau.lines import smoothed, span_s, trend, turns, wobble_k
from t90d_its90._plateau.onset import VOUCHED_REACH, Onset
from t90d_its90._plateau.steps import Step, without_steps
from t90d_its90._plateau.track import Track, leaving_rates_k_per_s


class Ending(NamedTuple):
    """How a curve left its plateau: upwards, as a melt does, or downwards. `time_s` is where it was steepest."""

    kind: Kind
    time_s: float
    u_s: float
    rate_k_per_s: float


@dataclass(frozen=True)
class Course:
    """`blocks` are the onset's with the `steps` taken out. `ending` is None unless this plateau's own was seen."""

    kind: Kind
    onset: Onset
    blocks: list[Block]
    steps: list[Step]
    # When the thermometer came back from being seen out of the well; and from that or from a long silence.
    returns_s: list[float]
    absences_s: list[float]
    ending: Ending | None
    disturbed: bool
    strayed: int
    # The curve left its level by itself, whichever way.
    ran_off: bool
    # No absence up to this moment leaves the curve's level in doubt.
    level_s: float = -math.inf

    @property
    def end_s(self) -> float:
        return self.ending.time_s if self.ending else self.onset.blocks[-1].time_s

    @property
    def start_was_seen(self) -> bool:
        """A freeze that is reached from below, or a melt from above, had begun before."""
        begins = {"freeze": ("recalescence", "from_above"), "melt": ("recalescence", "from_below")}
        return self.onset.arrival in begins.get(self.kind, ())


def as_read_at(course: Course, time_s: float) -> Course:
    """On the level that the curve had at a moment, so that what happened to it before then does not matter."""
    gained_k = sum(step.size_k for step in course.steps if step.time_s <= time_s)
    return replace(
        course,
        blocks=[block._replace(t90_k=block.t90_k + gained_k) for block in course.blocks],
        steps=[step for step in course.steps if step.time_s > time_s],
        level_s=time_s,
    )


def course_of(track: Track, criteria: PlateauCriteria) -> Course:
    absences_s = _absences_s(track, criteria)
    blocks, steps = without_steps(track.onset.blocks, criteria, absences_s)
    ending = _ending(track, criteria)
    kind = _kind(track.onset, blocks, ending, criteria)
    ran_off = ending is not None
    gap_s = track.away[0].time_s - track.latest.time_s if track.away else 0.0
    if ending and (ending.kind != kind or gap_s > 2 * criteria.window_s):
        ending = None
    onset = replace(track.onset, blocks=[*track.onset.blocks])
    return Course(
        kind,
        onset,
        blocks,
        steps,
        track.returns_s,
        absences_s,
        ending,
        track.disturbed,
        track.strayed,
        ran_off,
    )


def _absences_s(track: Track, criteria: PlateauCriteria) -> list[float]:
    """A bridge that serves several cells leaves each for a while again and again, and that is no absence."""
    times_s = np.array([block.time_s for block in track.onset.blocks])
    gaps_s = np.diff(times_s, prepend=times_s[0])
    long_s = max(2 * criteria.window_s / 3, 2 * float(np.quantile(gaps_s, 0.8)))
    returns_s = [time_s for time_s in track.returns_s if time_s > times_s[0]]
    # Old blocks are merged, so a return is placed at the first one after it.
    after_returns_s = times_s[np.minimum(np.searchsorted(times_s, returns_s), len(times_s) - 1)]
    return sorted({*times_s[gaps_s > long_s].tolist(), *after_returns_s.tolist()})


def is_phase_change(course: Course, criteria: PlateauCriteria) -> bool:
    """A slow ripple turns round, a slow ramp has no ends, and a furnace's hold is no arrest."""
    onset = course.onset
    if not criteria.level_is_known:
        return onset.arrival == "recalescence" or (course.start_was_seen and course.ending is not None)
    if not (onset.certain or _is_borne_out(course, criteria)):
        return False
    means_k = smoothed(course.blocks[len(course.blocks) // 8 :], criteria)
    limit_k = _swing_k(course.blocks, criteria)
    if onset.arrival == "unseen" and course.kind != "steady" and not course.ending:
        return turns(means_k.tolist(), limit_k) == 0 and float(np.ptp(means_k)) <= _widest_range_k(
            course, limit_k, criteria
        )
    # A freeze may rise before it falls, and be melted back.
    return turns(means_k.tolist(), limit_k) <= (2 if onset.arrival == "recalescence" else 0)


def _swing_k(blocks: list[Block], criteria: PlateauCriteria) -> float:
    """More than ripple and noise move a plateau."""
    return 10 * criteria.ripple_k + 3 * mean_noise_k(blocks, criteria) + criteria.resolution_k


def _widest_range_k(course: Course, limit_k: float, criteria: PlateauCriteria) -> float:
    """For a plateau with neither end. More than this may be a ramp."""
    return max(limit_k, 0.2 * criteria.slope_k_per_s * span_s(course.blocks))


def _is_borne_out(course: Course, criteria: PlateauCriteria) -> bool:
    """A level that was too steep or too far off to be declared counts if it ends as its beginning promised."""
    onset = course.onset
    blocks = course.blocks
    if not course.ending or span_s(blocks) < criteria.window_s:
        return False
    line = trend(_middle(blocks))
    if course.ending.rate_k_per_s < ARREST_RATIO * max(abs(line.slope), criteria.slope_k_per_s):
        return False
    if onset.arrival == "recalescence" or (onset.at_a_knee and onset.arrival == "from_below"):
        return course.start_was_seen
    # With no sign of latent heat at its start, it must at least have hidden its furnace's unrest.
    if not onset.at_a_knee and span_s(blocks) < (1 if onset.arrival == "unseen" else 3) * criteria.window_s:
        return False
    has_jumped = len(course.steps) > len(course.returns_s)
    if not onset.at_a_knee and (has_jumped or course.strayed > len(blocks) / 4):
        return False
    onwards_k = (1 if course.kind == "melt" else -1) * smoothed(blocks[len(blocks) // 4 :], criteria)
    if np.max(np.maximum.accumulate(onwards_k) - onwards_k) > _swing_k(blocks, criteria):
        return False
    core = blocks[len(blocks) // 4 : len(blocks) * 2 // 3]
    allowed_k = 3 * criteria.ripple_k
    if onset.arrival != "unseen" and not onset.at_a_knee:
        # A glide that ends level is what a furnace does, so it must be smooth beside its own slope.
        allowed_k = min(allowed_k, max(criteria.ripple_k / 3, abs(trend(core).slope) * span_s(core) / 15))
    if wobble_k(core) > math.hypot(allowed_k, mean_noise_k(core, criteria), criteria.resolution_k / 2):
        return False
    may_be_supercooled = onset.arrival == "from_above" and not onset.at_a_knee
    offsets = abs(line.at_zero - criteria.near_k) / criteria.offset_k
    is_in_reach = offsets <= (1 if may_be_supercooled else VOUCHED_REACH)
    return is_in_reach and (onset.arrival == "unseen" or course.start_was_seen)


def _middle(blocks: list[Block]) -> list[Block]:
    return blocks[len(blocks) // 3 : len(blocks) - len(blocks) // 8]


def _kind(onset: Onset, blocks: list[Block], ending: Ending | None, criteria: PlateauCriteria) -> Kind:
    """A freeze falls throughout and a melt rises; only when the curve is too flat do its ends decide."""
    if is_steady(criteria):
        return "steady"
    left = ending.kind if ending else None
    if (onset.arrival, left) in (
        ("from_below", "melt"),
        ("from_above", "freeze"),
    ) and criteria.level_is_known:
        return "melt" if left == "melt" else "freeze"
    middle = _middle(blocks)
    line = trend(middle)
    change_k = line.slope * span_s(middle)
    sloped = abs(change_k) > criteria.ripple_k + 2 * mean_noise_k(middle, criteria)
    if criteria.level_is_known:
        # Ripple and wander can tilt a few hours, and a plain slope counts however slight it is.
        least_k = criteria.ripple_k / (5 if onset.arrival == "unseen" and not left else 1)
        sloped = abs(change_k) > least_k and abs(line.slope) > 4 * line.u_slope
    if onset.arrival == "recalescence":
        # A frozen cell that a quick bath warms again has the same dip before its melt.
        rose = change_k > 0 if sloped else criteria.usual_kind == "melt"
        return "melt" if rose and (left or criteria.usual_kind) == "melt" else "freeze"
    if onset.at_a_knee and not left and span_s(blocks) < 4 * criteria.window_s:
        # Too early for the slope to say: a freeze may still be in its slow rise.
        sloped = False
    if sloped:
        return "melt" if change_k > 0 else "freeze"
    if onset.at_a_knee and onset.arrival == "from_below":
        return left or "melt"
    return left or ("freeze" if onset.arrival == "from_above" else criteria.usual_kind)


def _ending(track: Track, criteria: PlateauCriteria) -> Ending | None:
    last = track.latest
    distances_k = [abs(block.t90_k - track.level_k) for block in track.away]
    if any(distance_k > OUT_OF_THE_WELL * criteria.edge_k for distance_k in distances_k[:2]):
        return None
    gone = [index for index, distance_k in enumerate(distances_k) if distance_k > criteria.edge_k]
    moved_k = [abs(block.t90_k - last.t90_k) for block in track.away]
    is_leaving = len(moved_k) >= 3 and (moved_k[-1] > 2 * moved_k[1] or not criteria.level_is_known)
    if not (gone or is_leaving):
        return None
    leaving = gone[0] if gone else len(distances_k) - 1
    kind: Kind = "melt" if track.away[leaving].t90_k > track.level_k else "freeze"
    if not criteria.level_is_known:
        if kind == "freeze":
            return Ending(kind, track.away[leaving - 1].time_s if gone and leaving else last.time_s, 0.0, 0.0)
        half_s = min(track.away[0].time_s - last.time_s, 20 * criteria.block_s) / 2
        return Ending(kind, last.time_s + half_s, half_s, 0.0)
    # What a thermometer does once it is far away says nothing of the cell.
    far = [index for index in gone if distances_k[index] > 40 * criteria.edge_k]
    path = [last, *track.away[: max(far[0], leaving + 1) if far else None]]
    rates = leaving_rates_k_per_s(path)
    peak = _first_peak(rates, leaving)
    steepest_s = (path[peak].time_s + path[peak + 1].time_s) / 2
    # The last of the old phase goes somewhere between where the curve breaks away and where it is steepest.
    u_s = max(abs(steepest_s - path[leaving].time_s), path[peak + 1].time_s - path[peak].time_s) / 2
    if not gone:
        u_s = max(u_s, 0.1 * span_s(track.onset.blocks))
    # Over several blocks, so that a pair of spikes cannot pass for a run-off.
    broke_away = path[min(leaving, peak)]
    later = [track.away[min(max(peak, leaving) + lag, len(track.away) - 1)] for lag in (2, 6)]
    rate_k_per_s = min(
        abs(each.t90_k - broke_away.t90_k) / (each.time_s - broke_away.time_s) for each in later
    )
    return Ending(kind, steepest_s, u_s, rate_k_per_s)


def _first_peak(rates: list[float], leaving: int) -> int:
    """Where the curve first comes near its steepest. A later change of the furnace does not count."""
    highest = max(rates[: leaving + 1])
    for rate in rates[leaving + 1 :]:
        if rate < 0.5 * highest:
            break
        highest = max(highest, rate)
    return next(index for index, rate in enumerate(rates) if rate >= min(highest, 0.95 * highest))
