"""A readout whose last digit is worth a millikelvin, as the 1529's is."""

from t90d._measure.outliers import OutlierScreen


def test_its_last_digit_is_not_unsteadiness_and_a_wrong_reading_still_shows():
    screen = OutlierScreen(24)
    screen.step = 1e-4
    flags = [screen.judge(second, 25.5 + 1e-4 * (second % 7 == 0), 1.0, 0.0, 0.1) for second in range(100)]
    # Its noise is not known well until sixty readings have come.
    assert set(flags[63:]) == {None}
    assert screen.judge(100, 25.501, 1.0, 0.0, 0.1) == "outlier"
