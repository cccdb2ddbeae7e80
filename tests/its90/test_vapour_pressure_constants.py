"""Table 3 and Eqs. 11a and 11b. The simulated bulb inverts the product's own law, so it cannot check it."""

import numpy as np
import pytest
from pytest import approx

import t90d_its90 as its90

# The isotope, the pressures to try in Pa, then B, C and A₀ to A₉.
BRANCHES = {
    "3He": (3, (116, 101600), 7.3, 4.3, [
        1.053447, 0.980106, 0.676380, 0.372692, 0.151656, -0.002263, 0.006596, 0.088966, -0.004770, -0.054943,
    ]),
    "4He below lambda": (4, (115, 5041), 5.6, 2.9, [
        1.392408, 0.527153, 0.166756, 0.050988, 0.026514, 0.001975, -0.017976, 0.005409, 0.013259,
    ]),
    "4He above lambda": (4, (5043, 196000), 10.3, 1.9, [
        3.146631, 1.357655, 0.413923, 0.091159, 0.016349, 0.001826, -0.004325, -0.004973,
    ]),
}  # fmt: skip


@pytest.mark.parametrize("branch", BRANCHES)
def test_helium_follows_equation_3_over_each_whole_branch(branch):
    isotope, ends_pa, b, c, terms = BRANCHES[branch]
    p_pa = np.geomspace(*ends_pa, 25)
    t90_k = sum(a * ((np.log(p_pa) - b) / c) ** power for power, a in enumerate(terms))
    assert its90.helium_t90(p_pa, isotope) == approx(t90_k, abs=1e-9)
    assert its90.helium_pressure_pa(t90_k, isotope) == approx(p_pa, rel=1e-7)


@pytest.mark.parametrize(
    ("centre_k", "centre_kpa", "kpa_per_k"), [(17.035, 33.3213, 13.32), (20.27, 101.292, 30)]
)
@pytest.mark.parametrize("side", [-1, 1])
def test_hydrogen_follows_its_line_for_10_mk_and_no_further(centre_k, centre_kpa, kpa_per_k, side):
    def pressure_pa(away_k):
        return 1000 * (centre_kpa + kpa_per_k * side * away_k)

    assert its90.hydrogen_t90(pressure_pa(0.01)) == approx(centre_k + side * 0.01, abs=1e-9)
    with pytest.raises(ValueError, match="outside its valid range"):
        its90.hydrogen_t90(pressure_pa(0.011))
