"""Where each sub-range applies (Table 5), and which thermometers the scale accepts (Eqs. 8a to 8c)."""

import pytest
from pytest import approx

from t90d_its90 import Sprt, subrange

TABLE_5 = {
    1: ("3.3.1", 13.8033, 273.16, "e-H2 17K 20.3K Ne O2 Ar Hg"),
    2: ("3.3.1.1", 24.5561, 273.16, "e-H2 Ne O2 Ar Hg"),
    3: ("3.3.1.2", 54.3584, 273.16, "O2 Ar Hg"),
    4: ("3.3.1.3", 83.8058, 273.16, "Ar Hg"),
    5: ("3.3.3", 234.3156, 302.9146, "Hg Ga"),
    6: ("3.3.2", 273.15, 1234.93, "Sn Zn Al Ag"),
    7: ("3.3.2.1", 273.15, 933.473, "Sn Zn Al"),
    8: ("3.3.2.2", 273.15, 692.677, "Sn Zn"),
    9: ("3.3.2.3", 273.15, 505.078, "In Sn"),
    10: ("3.3.2.4", 273.15, 429.7485, "In"),
    11: ("3.3.2.5", 273.15, 302.9146, "Ga"),
}


@pytest.mark.parametrize("number", TABLE_5)
def test_each_subrange_has_its_clause_limits_and_points(number):
    found = subrange(number)
    assert (found.clause, found.low_k, found.high_k, " ".join(found.points)) == TABLE_5[number]


@pytest.mark.parametrize(("end_k", "outwards", "wider"), [(234.3156, -1, 4), (302.9146, 1, 8)])
def test_the_narrower_subrange_holds_for_20_mk_past_either_end(end_k, outwards, wider):
    sprt = Sprt(25.5, dict.fromkeys(["a4", "b4", "a5", "b5", "a8", "b8"], 0))
    assert sprt.subrange_at(end_k + outwards * 0.019) == 5
    assert sprt.subrange_at(end_k + outwards * 0.021) == wider


@pytest.mark.parametrize(("end_k", "outwards"), [(273.15, -1), (692.677, 1)])
def test_more_than_a_tenth_of_a_kelvin_outside_needs_extrapolate(end_k, outwards):
    sprt = Sprt(25.5, {"a8": 0, "b8": 0})
    near_k = end_k + outwards * 0.099
    assert sprt.t90(sprt.resistance(near_k)) == approx(near_k, abs=1e-5)
    far_ohm = sprt.resistance(end_k + outwards * 0.101, extrapolate=True)
    with pytest.raises(ValueError, match="r_ohm"):
        sprt.t90(far_ohm)


@pytest.mark.parametrize(
    ("equation", "w_r", "limit", "a", "zeros"),
    [
        ("8a", 1.11813889, 1.11807, "a5", ["b5"]),
        ("8b", 0.84414211, 0.844235, "a5", ["b5"]),
        ("8c", 4.28642053, 4.2844, "a6", ["b6", "c6", "d"]),
    ],
)
def test_acceptance_turns_at_the_scales_own_limit(equation, w_r, limit, a, zeros):
    def accepted(w):
        # With `a` alone, W − Wr = a·(W − 1).
        coefficients = dict.fromkeys(zeros, 0) | {a: (w - w_r) / (w - 1)}
        return Sprt(25.5, coefficients).acceptance()[equation]

    # Purer platinum has a W nearer to Wr.
    step = 0.001 * (w_r - limit)
    assert accepted(limit + step)
    assert not accepted(limit - step)
