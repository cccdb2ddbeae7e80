"""The plateau detector: one reading at a time, in bounded time and memory."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from t90d_its90._plateau.analysis import Plateau, analyse, freeze_end_s, smoothed, trend
from t90d_its90._plateau.blocks import Block, Reading, mean_noise_k, merged
from t90d_its90._plateau.criteria import Kind, PlateauCriteria
from t90d_its90._plateau.onset import Onset, find_onset, step_limit_k
from t90d_its90._plateau.state import DetectorState, Phase

_HISTORY_BLOCKS = 360
_MOST_BLOCKS = 1024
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
        state = self._state
        away_k = abs(state.away[-1].t90_k - state.latest.t90_k) if state.away and state.latest else 0.0
        return "end" if away_k > 2 * self.criteria.edge_k else state.phase

    @property
    def start_s(self) -> float | None:
        """When the present plateau began."""
        return self._state.onset.start_s if self._state.onset else None

    @property
    def on_level(self) -> bool:
        """On a plateau, and not away from it for the moment."""
        return self._state.onset is not None and not self._state.away

    def time_left_s(self, expected_s: float | None = None) -> float | None:
        """From a freeze's own curve once that shows it; until then, and for a melt, from the expected length."""
        state = self._state
        if not state.onset or state.last_s is None:
            return None
        end_s = state.forecast_end_s or (expected_s and state.onset.start_s + expected_s)
        return max(0.0, end_s - state.last_s) if end_s else None

    def add(self, time_s: float, t90_k: float, extras: tuple[float, ...] = ()) -> Plateau | None:
        """Readings that are not finite, or do not move time forwards, are passed over."""
        state = self._state
        if not abs(time_s + t90_k) < 1e300 or (state.last_s is not None and time_s <= state.last_s):
            return None
        state.last_s = time_s
        judged = state.maker.despike(Reading(time_s, t90_k, extras), self.criteria)
        if judged is None:
            return None
        if not state.onset:
            self._follow_undercool(judged[0].t90_k)
        block = state.maker.gather(*judged, self.criteria)
        return self._take(block) if block else None

    def finish(self) -> Plateau | None:
        """The plateau that was in progress when the readings stopped."""
        block = self._state.maker.close()
        ended = self._take(block) if block else None
        return ended or (self._close(self._state.onset) if self._state.onset else None)

    def steady(self, since_s: float) -> Plateau | None:
        """The mean of the present plateau since a moment, for a point that is kept rather than run through."""
        onset = self._state.onset
        blocks = [block for block in onset.blocks if block.time_s >= since_s] if onset else []
        if not onset or len(blocks) < 3:
            return None
        stretch = replace(onset, start_s=blocks[0].time_s, blocks=blocks)
        return analyse("steady", self._revised(stretch), blocks[-1].time_s, [], self.criteria)

    def snapshot(self) -> dict[str, Any]:
        """All that the detector remembers, fit for JSON. Its layout is private."""
        return self._state.dump()

    def restore(self, snapshot: dict[str, Any]) -> None:
        self._state = DetectorState.load(snapshot)

    def _revised(self, onset: Onset) -> Onset:
        if not (hindsight_k := self._hindsight_k):
            return onset
        return replace(
            onset, blocks=[b._replace(t90_k=b.t90_k + hindsight_k(b.extras)) for b in onset.blocks]
        )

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
        state.history.append(block)
        del state.history[:-_HISTORY_BLOCKS]
        # What looked like an arrest was the bottom of an undercool, if a recalescence follows it.
        if (
            state.onset
            and state.onset.arrival == "from_above"
            and len(state.onset.blocks) < _HISTORY_BLOCKS / 3
        ):
            later = find_onset(state.history, self.criteria)
            if later and later.arrival == "recalescence":
                state.onset, state.latest, state.away = later, block, []
                return None
        if state.onset and state.latest:
            return self._track(state.onset, state.latest, block)
        state.onset = find_onset(state.history, self.criteria)
        if state.onset:
            state.phase, state.latest = "plateau", block
        return None

    def _track(self, onset: Onset, latest: Block, block: Block) -> Plateau | None:
        state, criteria = self._state, self.criteria
        previous = state.away[-1] if state.away else latest
        quiet = abs(block.t90_k - previous.t90_k) <= step_limit_k(previous, block, onset.noise_k, criteria)
        # A thermometer that is put back need not sit exactly where it did.
        close = abs(block.t90_k - latest.t90_k) <= 4 * criteria.step_k + step_limit_k(
            latest, block, onset.noise_k, criteria
        )
        if (
            quiet
            and close
            and abs(block.t90_k - onset.blocks[len(onset.blocks) // 2].t90_k) <= criteria.edge_k
        ):
            if state.away and not self._has_settled(block, onset):
                state.away.append(block)
                return None
            state.disturbed |= len(state.away) > 4
            state.away, state.latest = [], block
            self._extend(onset, block)
            return None
        state.away.append(block)
        # An abrupt departure may be a thermometer taken out, so it gets longer to come back.
        patience_s = criteria.window_s * (3 if self._left_abruptly(latest) else 0.5)
        left = abs(block.t90_k - latest.t90_k) > criteria.edge_k or len(state.away) >= _HISTORY_BLOCKS / 4
        if left and len(state.away) >= 3 and block.time_s - state.away[0].time_s >= patience_s:
            return self._close(onset)
        return None

    def _has_settled(self, block: Block, onset: Onset) -> bool:
        """The last of a thermometer's recovery is not yet the plateau."""
        last = [*self._state.away[-3:], block]
        spread_k = max(each.t90_k for each in last) - min(each.t90_k for each in last)
        return (
            len(last) == 4
            and spread_k <= step_limit_k(last[0], block, onset.noise_k, self.criteria) - self.criteria.step_k
        )

    def _left_abruptly(self, latest: Block) -> bool:
        """After a gap in the readings it takes a larger jump to show it."""
        criteria = self.criteria
        return any(
            abs(block.t90_k - latest.t90_k)
            > criteria.edge_k * (10 if block.time_s - latest.time_s < 5 * criteria.block_s else 60)
            for block in self._state.away[:2]
        )

    def _extend(self, onset: Onset, block: Block) -> None:
        state, blocks = self._state, onset.blocks
        blocks.append(block)
        if len(blocks) > _MOST_BLOCKS:
            # The newest blocks stay fine, for `steady`; older ones are merged in pairs.
            half = _MOST_BLOCKS // 2
            blocks[:half] = [merged(blocks[i : i + 2]) for i in range(0, half, 2)]
        state.blocks_since_forecast += 1
        if onset.arrival == "recalescence" and state.blocks_since_forecast >= _BLOCKS_BETWEEN_FORECASTS:
            state.blocks_since_forecast = 0
            state.forecast_end_s = freeze_end_s(blocks, onset.start_s)

    def _close(self, onset: Onset) -> Plateau | None:
        state, criteria = self._state, self.criteria
        last, away = onset.blocks[-1], state.away
        level_k = onset.blocks[len(onset.blocks) // 2].t90_k
        gone = [block for block in away if abs(block.t90_k - level_k) > criteria.edge_k]
        # No furnace takes a cell this far in two blocks: the thermometer was taken out.
        withdrawn = any(abs(block.t90_k - level_k) > 200 * criteria.edge_k for block in away[:2])
        leaving = gone[0] if gone else away[-1] if len(away) >= 3 else None
        left: Kind | None = (
            None if withdrawn or not leaving else "melt" if leaving.t90_k > level_k else "freeze"
        )
        kind = self._kind(onset, left)
        if away and away[0].time_s - last.time_s > 2 * criteria.window_s:
            left = None
        doubts = {
            "start_not_seen": onset.arrival == "unseen",
            "disturbed": state.disturbed,
            "end_not_seen": left != kind,
            # Zinc's brief undercool is often missed. That matters only if the fall at the end is missed too.
            "no_recalescence": left != kind == "freeze" and onset.arrival in ("from_below", "from_above"),
        }
        flags = [flag for flag, holds in doubts.items() if holds]
        end_s = last.time_s
        if left == kind == "freeze":
            end_s = max([end_s] + [block.time_s for block in away if gone and block.time_s < gone[0].time_s])
        elif left == kind:
            end_s += min(away[0].time_s - last.time_s, 20 * criteria.block_s) / 2
        self._state = DetectorState("end", state.last_s, state.maker, away[-_HISTORY_BLOCKS:])
        if not self._is_phase_change(onset, left):
            self._state.phase = "approach"
            return None
        return analyse(kind, self._revised(onset), end_s, flags, criteria)

    def _kind(self, onset: Onset, left: Kind | None) -> Kind:
        """A freeze falls throughout and a melt rises; only when the curve is too flat do its ends decide."""
        count = len(onset.blocks)
        middle = onset.blocks[count // 3 : count - count // 8]
        change_k = trend(middle).slope * (middle[-1].time_s - middle[0].time_s)
        sloped = abs(change_k) > self.criteria.ripple_k + 2 * mean_noise_k(middle, self.criteria)
        if onset.arrival == "recalescence":
            # A frozen cell that a quick bath warms again has the same dip before its melt.
            rose = change_k > 0 if sloped else self.criteria.usual_kind == "melt"
            return "melt" if rose and (left or self.criteria.usual_kind) == "melt" else "freeze"
        if sloped:
            return "melt" if change_k > 0 else "freeze"
        by_arrival: dict[str, Kind] = {"from_above": "freeze"}
        return left or by_arrival.get(onset.arrival, self.criteria.usual_kind)

    def _is_phase_change(self, onset: Onset, left: Kind | None) -> bool:
        """With hindsight: a slow ripple turns round, a slow ramp has no ends, and a furnace's hold is no arrest."""
        criteria = self.criteria
        if onset.arrival == "recalescence":
            return True
        if not criteria.level_is_known:
            return (onset.arrival, left) in (("from_below", "melt"), ("from_above", "freeze"))
        means_k = smoothed(onset.blocks[len(onset.blocks) // 8 :], criteria)
        limit_k = 5 * criteria.ripple_k + 3 * mean_noise_k(onset.blocks, criteria)
        rise_k = float(np.max(means_k - np.minimum.accumulate(means_k)))
        fall_k = float(np.max(np.maximum.accumulate(means_k) - means_k))
        if onset.arrival == "unseen" and left is None and max(rise_k, fall_k) > 2 * limit_k:
            return False
        return min(rise_k, fall_k) <= limit_k


def find_plateaus(
    time_s: Iterable[float], t90_k: Iterable[float], criteria: PlateauCriteria
) -> list[Plateau]:
    """Run the detector over a stored series."""
    detector = PlateauDetector(criteria)
    found = [p for t, value in zip(time_s, t90_k, strict=True) if (p := detector.add(float(t), float(value)))]
    return [*found, last] if (last := detector.finish()) else found
