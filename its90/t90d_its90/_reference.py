"""The two SPRT reference functions (Eqs. 9a, 10a), their published inverses (9b, 10b) and their exact ones."""

from typing import Any

import numpy as np

from t90d_its90._numbers import ZERO_CELSIUS_K, Floats, Polynomial, checked, exp, log, plain

WATER_K = 273.16
# How far the functions may be followed beyond the scale when a caller asks to extrapolate.
COLDEST_K, HOTTEST_K = 13.0, 1400.0

# fmt: off
_A = Polynomial((
    -2.13534729, 3.18324720, -1.80143597, 0.71727204, 0.50344027, -0.61899395, -0.05332322,
    0.28021362, 0.10715224, -0.29302865, 0.04459872, 0.11868632, -0.05248134,
))
_B = Polynomial((
    0.183324722, 0.240975303, 0.209108771, 0.190439972, 0.142648498, 0.077993465, 0.012475611, -0.032267127,
    -0.075291522, -0.056470670, 0.076201285, 0.123893204, -0.029201193, -0.091173542, 0.001317696, 0.026025526,
))
_C = Polynomial((
    2.78157254, 1.64650916, -0.13714390, -0.00649767, -0.00234444,
    0.00511868, 0.00187982, -0.00204472, -0.00046122, 0.00045724,
))
_D = Polynomial((
    439.932854, 472.418020, 37.684494, 7.472018, 2.920828, 0.005184, -0.963864, -0.188732, 0.191203, 0.049025,
))
# fmt: on
_A_SLOPE, _C_SLOPE = _A.derivative(), _C.derivative()


class Cold:
    """13.8033 K to 273.16 K."""

    @staticmethod
    def w(t90_k: Any) -> Any:
        return exp(_A(log(t90_k / WATER_K) / 1.5 + 1))

    @staticmethod
    def dw_dt(t90_k: Any) -> Any:
        return Cold.w(t90_k) * _A_SLOPE(log(t90_k / WATER_K) / 1.5 + 1) / (1.5 * t90_k)

    @staticmethod
    def t90(w_r: Any, newton_steps: int) -> Any:
        ln_w = log(w_r)
        t90_k = WATER_K * _B((exp(ln_w / 6) - 0.65) / 0.35)
        if not newton_steps:
            return t90_k
        x = log(t90_k / WATER_K) / 1.5 + 1
        for _ in range(newton_steps):
            x -= (_A(x) - ln_w) / _A_SLOPE(x)
        return WATER_K * exp(1.5 * (x - 1))


class Hot:
    """273.15 K to 1234.93 K."""

    @staticmethod
    def w(t90_k: Any) -> Any:
        return _C((t90_k - 754.15) / 481)

    @staticmethod
    def dw_dt(t90_k: Any) -> Any:
        return _C_SLOPE((t90_k - 754.15) / 481) / 481

    @staticmethod
    def t90(w_r: Any, newton_steps: int) -> Any:
        x = _D((w_r - 2.64) * (1 / 1.64))
        x += ZERO_CELSIUS_K - 754.15
        x *= 1 / 481
        for _ in range(newton_steps):
            miss = _C(x)
            miss -= w_r
            miss /= _C_SLOPE(x)
            x -= miss
        return 754.15 + 481 * x


def either_side(value: Any, seam: float, cold: Any, hot: Any, *arguments: Any) -> Any:
    """Apply `cold` below the seam and `hot` from it upwards."""
    if isinstance(value, float):
        return (cold if value < seam else hot)(value, *arguments)
    below = value < seam
    if not below.any():
        return hot(value, *arguments)
    if below.all():
        return cold(value, *arguments)
    result = np.empty_like(value)
    result[below], result[~below] = cold(value[below], *arguments), hot(value[~below], *arguments)
    return result


def reference_w(t90_k: Floats) -> Floats:
    """Wr: Eq. 9a below the water point, Eq. 10a from it upwards."""
    t90_k = checked("t90_k", t90_k, 13.7033, 1235.03, "K")
    w_r: Floats = plain(either_side(t90_k, WATER_K, Cold.w, Hot.w))
    return w_r


def reference_t90(w_r: Floats, *, exact: bool = True) -> Floats:
    """The inverse of `reference_w`; with `exact=False`, the published Eqs. 9b and 10b."""
    w_r = checked("w_r", w_r, Cold.w(13.7033), Hot.w(1235.03))
    t90_k: Floats = plain(either_side(w_r, Hot.w(WATER_K), Cold.t90, Hot.t90, 2 if exact else 0))
    return t90_k
