"""Differences from IPTS-68 and EPT-76: Table 6, interpolated linearly, and its 1994 revision."""

import numpy as np

from t90d_its90._numbers import ZERO_CELSIUS_K, Floats, Polynomial, checked, plain

# fmt: off
_T76_MK_FROM_5_K = (
    -0.1, -0.2, -0.3, -0.4, -0.5, -0.6, -0.7, -0.8, -1.0, -1.1, -1.3, -1.4, -1.6, -1.8, -2.0,
    -2.2, -2.5, -2.7, -3.0, -3.2, -3.5, -3.8, -4.1,
)
_T68_MK_BY_KELVIN_FROM_14_K = (
    -6, -3, -4, -6, -8, -9,
    -9, -8, -7, -7, -6, -5, -4, -4, -5, -6,
    -6, -7, -8, -8, -8, -7, -7, -7, -6, -6,
    -6, -6, -6, -6, -6, -7, -7, -7, -6, -6,
    -6, -5, -4, -4, -3, -2, -1, 0, 1, 2,
    3, 3, 4, 4, 5, 5, 6, 6, 7, 7,
    7, 7, 7, 7, 7, 8, 8, 8, 8, 8,
    8, 8, 8, 8, 8, 8, 8, 8, 8, 8,
    8, 8, 8, 8, 8, 8, 8, 9, 9, 9,
)
_T68_MK_BY_TENS_FROM_100_K = (9, 11, 13, 14, 14, 14, 14, 13, 12, 12, 11, 10, 9, 8, 7, 5, 3, 1)
_T68_MK_BY_TENS_FROM_0_C = (
    0, -2, -5, -7, -10, -13, -16, -18, -21, -24,
    -26, -28, -30, -32, -34, -36, -37, -38, -39, -39,
    -40, -40, -40, -40, -40, -40, -40, -39, -39, -39,
    -39, -39, -39, -40, -40, -41, -42, -43, -45, -46,
    -48, -51, -53, -56, -59, -62, -65, -68, -72, -75,
    -79, -83, -87, -90, -94, -98, -101, -105, -108, -112,
    -115, -118, -122, -125, -80, -30, 20, 60, 110, 160,
    200, 240, 280, 310, 330, 350, 360, 360, 360, 350,
    340, 320, 290, 250, 220, 180, 140, 100, 60, 30,
    -10, -30, -60, -80, -100, -120, -140, -160, -170, -180,
    -190, -200, -210, -220, -230, -240, -250, -250, -260, -260,
)
_T68_MK_BY_HUNDREDS_FROM_1100_C = (
    -260, -300, -350, -390, -440, -490, -540, -600, -660,
    -720, -790, -850, -930, -1000, -1070, -1150, -1240, -1320, -1410,
    -1500, -1590, -1690, -1780, -1890, -1990, -2100, -2210, -2320, -2430,
)
# fmt: on
_KINK_C, _GOLD_C = 630.615, 1064.18
_REVISED_K = Polynomial(
    (7.8687209e1, -4.7135991e-1, 1.0954715e-3, -1.2357884e-6, 6.7736583e-10, -1.4458081e-13)
)
_T68_TABLE = sorted(
    [
        (first_k + step_k * index, value_mk / 1000)
        for first_k, step_k, row in (
            (14, 1, _T68_MK_BY_KELVIN_FROM_14_K),
            (100, 10, _T68_MK_BY_TENS_FROM_100_K),
            (ZERO_CELSIUS_K, 10, _T68_MK_BY_TENS_FROM_0_C),
            (ZERO_CELSIUS_K + _KINK_C, 0, (-125,)),
            (ZERO_CELSIUS_K + 1100, 100, _T68_MK_BY_HUNDREDS_FROM_1100_C),
        )
        for index, value_mk in enumerate(row)
    ]
)


def t90_minus_t68_k(t90_k: Floats, revision: int = 1994) -> Floats:
    """`revision=1990` keeps the first table between 630.615 °C and gold; elsewhere the two agree."""
    if revision not in (1990, 1994):
        raise ValueError(f"revision = {revision!r} is unknown; use 1990 or 1994")
    table_k, differences_k = zip(*_T68_TABLE, strict=True)
    t = checked("t90_k", t90_k, table_k[0], table_k[-1], "K")
    t90_c = t - ZERO_CELSIUS_K
    revised = (revision == 1994) & (t90_c > _KINK_C) & (t90_c <= _GOLD_C)
    difference_k: Floats = plain(np.where(revised, _REVISED_K(t90_c), np.interp(t, table_k, differences_k)))
    return difference_k


def t90_minus_t76_k(t90_k: Floats) -> Floats:
    t = checked("t90_k", t90_k, 5, 27, "K")
    difference_k: Floats = plain(np.interp(t, range(5, 28), _T76_MK_FROM_5_K) / 1000)
    return difference_k
