"""The plateau detector: one reading at a time, in bounded time and memory."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from t90d_its90._plateau.analysis import Plateau, analyse
from t90d_its90._plateau.blocks import Block, Reading
from t90d_its90._plateau.course import Course, course_of, is_phase_change
from t90d_its90._plateau.criteria import PlateauCriteria
from t90d_its90._plateau.forecast import freeze_end_s
from t90d_its90._plateau.onset import Onset, find_onset
from t90d_its90._plateau.referral import Referral, is_usable, referrals_on
from t90d_its90._plateau.state import DetectorState, Phase
from t90d_its90._plateau.track import Track

_HISTORY_BLOCKS = 360
_BLOCKS_BETWEEN_FORECASTS = 15


class PlateauDetector:
    """Feed it readings with `add`. It returns each plateau once that has ended.

    `hindsight_k` maps the `extras` of earlier readings to what should be added to them in the light of what
    is known by the time the plateau is judged.
    """

    def __init__(
        self, criteria: PlateauCriteria, hindsight_k: Callable[[tuple[float, ...]], float] | None = None
    ) -> None:
        self.criteria = criteria
        self._hindsight_k = hindsight_k
        self._state = DetectorState()

    @property
    def phase(self) -> Phase:
        """Far off a plateau this is `end`, though the plateau goes on if the thermometer comes back to it."""
        track = self._state.track
        away_k = abs(track.away[-1].t90_k - track.latest.t90_k) if track and track.away else 0.0
        return "end" if away_k > 2 * self.criteria.edge_k else self._state.phase

    @property
    def start_s(self) -> float | None:
        """When the present plateau began."""
        return self._state.track.onset.start_s if self._state.track else None

    @property
    def on_level(self) -> bool:
        """On a plateau, and not away from it for the moment."""
        return self._state.track is not None and not self._state.track.away

    def time_left_s(self, expected_s: float | None = None) -> float | None:
        """From a freeze's own curve once that shows it; until then, and for a melt, from the expected length."""
        state = self._state
        if not state.track or state.last_s is None:
            return None
        end_s = state.forecast_end_s or (expected_s and state.track.onset.start_s + expected_s)
        return max(0.0, end_s - state.last_s) if end_s else None

    def is_usable(self, expected_s: float | None = None) -> bool:
        """Whether the plateau is past its unsteady beginning, so that a thermometer may be calibrated on it."""
        track = self._state.track
        if not track or track.away:
            return False
        course = self._course(track)
        return is_usable(replace(course.onset, blocks=course.blocks), course.kind, expected_s, self._limits)

    def add(self, time_s: float, t90_k: float, extras: tuple[float, ...] = ()) -> Plateau | None:
        """Readings that are not finite, or do not move time forwards, are passed over."""
        state = self._state
        if not abs(time_s + t90_k) < 1e300 or (state.last_s is not None and time_s <= state.last_s):
            return None
        state.last_s = time_s
        state.resolution.add(t90_k)
        judged = state.maker.despike(Reading(time_s, t90_k, extras), self._limits)
        if judged is None:
            return None
        if not state.track:
            self._follow_undercool(judged[0].t90_k)
        block = state.maker.gather(*judged, self.criteria)
        return self._take(block) if block else None

    def finish(self) -> Plateau | None:
        """The plateau that was in progress when the readings stopped."""
        block = self._state.maker.close()
        ended = self._take(block) if block else None
        track = self._state.track or self._state.candidate
        return ended or (self._close(track) if track else None)

    def steady(self, since_s: float) -> Plateau | None:
        """The settled mean of the present plateau since a moment, for a point that is kept rather than run through."""
        track = self._state.track
        blocks = [block for block in track.onset.blocks if block.time_s >= since_s] if track else []
        if not track or len(blocks) < 3:
            return None
        onset = replace(track.onset, start_s=blocks[0].time_s, blocks=blocks)
        stretch = self._revised(Track(onset, track.latest, returns_s=track.returns_s))
        limits = replace(self._limits, usual_kind="steady")
        return analyse(course_of(stretch, limits), limits)

    def referrals(self, spans_s: Sequence[tuple[float, float]]) -> list[Referral | None]:
        """What brings samples, each from one time to another, to the liquidus as the curve so far gives it.

        None for one that lies on neither the present plateau nor the last.
        """
        found: list[Referral | None] = [None] * len(spans_s)
        for track in filter(None, (self._state.ended, self._state.track)):
            newer = referrals_on(self._course(track), spans_s, self._limits)
            found = [new or old for new, old in zip(newer, found, strict=True)]
        return found

    def snapshot(self) -> dict[str, Any]:
        """All that the detector remembers, fit for JSON. Its layout is private."""
        return self._state.dump()

    def restore(self, snapshot: dict[str, Any]) -> None:
        self._state = DetectorState.load(snapshot)

    @property
    def _limits(self) -> PlateauCriteria:
        """The criteria, with the resolution that the readings have shown."""
        criteria = self.criteria
        step_k = self._state.resolution.step_k
        if step_k <= criteria.resolution_k or not criteria.level_is_known:
            return criteria
        return _with_resolution(criteria, min(step_k, criteria.undercool_k))

    def _revised(self, track: Track) -> Track:
        if not (hindsight_k := self._hindsight_k):
            return track
        blocks = [
            block._replace(t90_k=block.t90_k + hindsight_k(block.extras)) for block in track.onset.blocks
        ]
        return replace(track, onset=replace(track.onset, blocks=blocks))

    def _course(self, track: Track) -> Course:
        return course_of(self._revised(track), self._limits)

    def _follow_undercool(self, t90_k: float) -> None:
        state, criteria = self._state, self.criteria
        below_k = criteria.near_k - t90_k
        if below_k < -5 * criteria.offset_k:
            # After a melt the cell goes on rising, and that is still the end.
            if state.phase != "end" or (
                state.trough_k is not None and t90_k < state.trough_k - criteria.edge_k
            ):
                state.phase = "approach"
            state.trough_k = max(t90_k, state.trough_k or 0.0) if state.phase == "end" else t90_k
        elif state.trough_k is None:
            return
        elif t90_k < state.trough_k:
            state.trough_k = t90_k
            state.phase = "undercool" if below_k > criteria.undercool_k else "approach"
        elif t90_k - state.trough_k > max(criteria.undercool_k, (criteria.near_k - state.trough_k) / 2):
            state.phase = "recalescence"

    def _take(self, block: Block) -> Plateau | None:
        state = self._state
        limits = self._limits
        state.history.append(block)
        del state.history[:-_HISTORY_BLOCKS]
        if track := state.track:
            if later := self._recalescence_after(track.onset):
                state.track = Track(later, block)
                return None
            track.take(block, limits)
            self._forecast(track)
            return self._close(track) if track.has_ended(limits) else None
        if candidate := state.candidate:
            candidate.take(block, limits)
        if onset := find_onset(state.history, limits):
            self._begin(onset, block)
        if candidate and candidate is state.candidate and candidate.has_ended(limits):
            return self._close(candidate)
        return None

    def _recalescence_after(self, onset: Onset) -> Onset | None:
        """What looked like an arrest was the bottom of an undercool, if a recalescence follows it."""
        if onset.arrival != "from_above" or len(onset.blocks) >= _HISTORY_BLOCKS / 3:
            return None
        later = find_onset(self._state.history, self._limits)
        return later if later and later.certain and later.arrival == "recalescence" else None

    def _begin(self, onset: Onset, block: Block) -> None:
        state = self._state
        candidate = state.candidate
        # A candidate that has lasted through the thermometer's absences knows more of the same plateau.
        goes_on = candidate is not None and not candidate.away and onset.arrival != "recalescence"
        if onset.certain:
            state.track = candidate if candidate and goes_on else Track(onset, block)
            state.track.onset.certain = True
            state.candidate = None
            state.phase = "plateau"
        elif not candidate or (onset.arrival == "recalescence" and candidate.onset.arrival != "recalescence"):
            state.candidate = Track(onset, block)

    def _forecast(self, track: Track) -> None:
        state = self._state
        if track.away or track.onset.arrival != "recalescence":
            return
        state.blocks_since_forecast += 1
        if state.blocks_since_forecast >= _BLOCKS_BETWEEN_FORECASTS:
            state.blocks_since_forecast = 0
            state.forecast_end_s = freeze_end_s(track.onset.blocks, track.onset.start_s)

    def _close(self, track: Track) -> Plateau | None:
        state = self._state
        course = self._course(track)
        is_plateau = is_phase_change(course, self._limits)
        if not (is_plateau or track.onset.certain):
            state.candidate = None
            return None
        self._state = DetectorState(
            "end" if is_plateau else "approach",
            state.last_s,
            state.maker,
            track.away[-_HISTORY_BLOCKS:],
            state.resolution,
            track if is_plateau else None,
        )
        return analyse(course, self._limits) if is_plateau else None


@functools.lru_cache(maxsize=128)
def _with_resolution(criteria: PlateauCriteria, resolution_k: float) -> PlateauCriteria:
    return replace(criteria, resolution_k=resolution_k)
