"""The two-current sequence: select, settle, read low, high, low."""

from t90d._measure.records import Raw

_FAILURES_IN_A_ROW = 3


class Sequencer:
    """One cycle. It says which current to drive, and marks each reading with the part that it plays."""

    def __init__(
        self,
        number: int,
        currents_ma: list[float],
        per_current: int,
        settle_s: float,
        settled_at_ma: float | None,
    ) -> None:
        low_ma = currents_ma[0]
        high_ma = currents_ma[-1]
        self.number = number
        self.finished = self.abandoned = False
        self._legs_ma = [low_ma] if low_ma == high_ma else [low_ma, high_ma, low_ma]
        self._per_current = per_current
        self._settle_s = settle_s
        self._leg = self._taken = self._failed_in_a_row = 0
        self._failures_left = 10 + 3 * per_current
        self._changed_s: float | None = None
        # The last cycle may have left this very channel settled at the first current.
        self._already_settled = settled_at_ma == low_ma

    @property
    def current_ma(self) -> float:
        return self._legs_ma[self._leg]

    def accept(self, raw: Raw, asked_s: float) -> None:
        """A reading is settled only if it was asked for after the wait, and so was made wholly after it."""
        raw.cycle = self.number
        raw.leg = self._leg
        self._failed_in_a_row = 0
        if not self._already_settled:
            self._changed_s = asked_s if self._changed_s is None else self._changed_s
            raw.since_change_s = raw.time_s - self._changed_s
            if asked_s - self._changed_s < self._settle_s:
                raw.role = "settling"
                return
        raw.role = "settled"
        self._taken += 1
        if self._taken < self._per_current:
            return
        if self._leg + 1 == len(self._legs_ma):
            self.finished = raw.ends_cycle = True
        else:
            self._leg = self._leg + 1
            self._taken = 0
            self.settle_again()

    def fail(self, raw: Raw) -> None:
        """A cycle that keeps failing is given up, so that the other cells get their turn."""
        raw.cycle = self.number
        raw.leg = self._leg
        self._failed_in_a_row += 1
        self._failures_left -= 1
        self.abandoned = self._failed_in_a_row >= _FAILURES_IN_A_ROW or self._failures_left <= 0

    def settle_again(self) -> None:
        """The current has changed, or may have been off."""
        self._changed_s = None
        self._already_settled = False
