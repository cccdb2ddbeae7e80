"""The watch's rules, each fed with temperatures directly."""

import pytest

from t90d._watch.following import Arrests, Following, Pair
from t90d._watch.gallium import Gallium
from t90d._watch.limits import Excursion, Limits
from t90d._watch.regulation import Regulation
from t90d._watch.thermometer import Absence, Despiker, Sighting

ZINC = Limits(-273.15, 434.5, freezes=False)
WATER = Limits(0.0, 35.0, freezes=True)


def excursion(limits, *temperatures_c):
    seen = Excursion(sightings_needed=2)
    for index, celsius in enumerate(temperatures_c):
        seen.take(10.0 * index, celsius, limits)
    return seen.side, seen.is_dire


@pytest.mark.parametrize(
    ("limits", "temperatures_c", "found"),
    [
        (ZINC, [420, 920, 420, 920], (None, False)),
        (ZINC, [435.4, 435.4, 435.4], (None, False)),
        (ZINC, [436, 436.1], ("above", False)),
        (ZINC, [436, 437], ("above", True)),
        (ZINC, [450, 449, 448], ("above", False)),
        (ZINC, [440] * 70, ("above", True)),
        (WATER, [-0.4, -0.4], (None, False)),
        (WATER, [-0.6, -1.2], ("below", True)),
        (Limits(400, 434.5, freezes=False), [23, 23], (None, False)),
        (Limits(400, 434.5, freezes=False), [401, 398, 397], ("below", True)),
    ],
    ids=[
        "garbled",
        "margin",
        "beyond",
        "worse",
        "recovering",
        "stuck",
        "ice",
        "freezing",
        "cold start",
        "fallen",
    ],
)
def test_what_counts_as_leaving_the_limits(limits, temperatures_c, found):
    assert excursion(limits, *temperatures_c) == found


def regulation(*minutes_c):
    seen = Regulation(within_k=3.0)
    for minute, celsius in enumerate(minutes_c):
        seen.take(60.0 * minute, celsius, 400.0)
    return seen.fault


def test_a_bath_must_reach_its_set_point_however_slowly_and_then_keep_it():
    assert regulation(*[300] * 20) is None
    assert regulation(*[300] * 23) == "reach"
    assert regulation(*[300 + 0.05 * minute for minute in range(300)]) is None
    assert regulation(390, 399, 406, 408, 404, 400) is None
    assert regulation(*[400] * 12, 390, 400) is None
    assert regulation(*[400] * 12, 396, 396) == "keep"


def ramp(cell_c, k_per_min=3.0, minutes=60):
    """A bath that rises from 23 °C, and a cell whose temperature is a function of the time."""
    return [Pair(t, cell_c(t), 23 + k_per_min * t / 60) for t in range(0, 60 * minutes, 10)]


def first_falling_behind(pairs):
    following = Following(pairs[0])
    return next((pair for pair in pairs if following.falls_behind(pair)), None)


@pytest.mark.parametrize("dead_s", [0, 120, 330])
@pytest.mark.parametrize("k_per_min", [0.1, 1, 3])
def test_a_cell_that_is_slow_to_start_still_follows(dead_s, k_per_min):
    assert first_falling_behind(ramp(lambda t: 23 + k_per_min * max(t - dead_s, 0) / 60, k_per_min)) is None


def test_a_cell_that_was_still_cooling_when_its_bath_set_off_follows_too():
    assert first_falling_behind(ramp(lambda t: 23 + (t - 200) ** 2 / 40000 - 1, minutes=20)) is None


def test_a_thermometer_that_never_moves_is_caught_within_25_k():
    assert 40 < first_falling_behind(ramp(lambda t: 23.0)).bath_c < 48


def test_one_that_stops_following_is_caught_within_25_k():
    assert 120 < first_falling_behind(ramp(lambda t: min(23 + t / 20, 120))).bath_c < 145


def first_arrest(pairs):
    arrests = Arrests()
    return next((pair for pair in pairs if arrests.take(pair)), None)


@pytest.mark.parametrize("k_per_min", [0.3, 3])
def test_an_arrest_shows_within_five_kelvin(k_per_min):
    found = first_arrest(ramp(lambda t: min(23 + k_per_min * t / 60, 29.76), k_per_min))
    assert 29.76 < found.bath_c < 35


def test_a_cell_that_rests_at_a_fixed_points_temperature_is_not_arrested():
    resting = [Pair(t, 29.76 + max(t - 300, 0) / 20, 29.76 + t / 20) for t in range(0, 900, 10)]
    assert first_arrest(resting) is None


def test_one_wrong_reply_is_passed_over():
    despiker = Despiker()
    seen_c = [
        despiker.take(Sighting(10.0 * index, each)).celsius for index, each in enumerate([5, 5, 99, 5, -9, 5])
    ]
    assert seen_c == [5] * 6


@pytest.mark.parametrize(
    ("bath_c", "cell_c", "is_out"), [(420, 380, True), (380, 385, False), (420, 460, False)]
)
def test_only_a_move_from_the_bath_and_towards_the_room_is_a_hand(bath_c, cell_c, is_out):
    absence = Absence()
    absence.take(Sighting(0.0, 415.0), 420.0, at_own_point=False)
    absence.take(Sighting(10.0, cell_c), bath_c, at_own_point=False)
    assert absence.is_out == is_out


@pytest.mark.parametrize(
    ("cell_and_bath_c", "may_be_liquid"),
    [
        ([(23, 23)], False),
        ([(29.76, 30)], True),
        ([(31, 31), (20, 20), (10, 5)], True),
        ([(31, 31), (10, 0), (29.76, 0)], True),
        ([(31, 31), (10, 0), (29.76, 0), (29.76, 0), (5, 0)], False),
        ([(31, 31), (25, 25), (35, 25), (29.8, 25), (25, 25)], True),
    ],
    ids=["cold", "melting", "undercooled", "freezing", "frozen", "a warmed thermometer"],
)
def test_gallium_is_solid_only_once_it_is_seen_to_freeze(cell_and_bath_c, may_be_liquid):
    gallium = Gallium(may_be_liquid=False)
    for index, (cell_c, bath_c) in enumerate(cell_and_bath_c):
        gallium.take(Pair(120.0 * index, cell_c, bath_c))
    assert gallium.may_be_liquid == may_be_liquid
