"""What a release promised, which every later one keeps."""

from tests.releases.interface import SNAPSHOT, interface


def test_nothing_public_has_gone_and_nothing_is_public_by_accident():
    released, present = set(SNAPSHOT.read_text("utf-8").splitlines()), interface()
    assert sorted(released - present) == [], "these were released, and must be kept"
    assert sorted(present - released) == [], (
        "make these private, or release them: python -m tests.releases.interface"
    )
