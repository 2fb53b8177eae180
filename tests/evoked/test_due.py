"""Nobody leaves the list of babies due without a PASS in each ear."""

from datetime import UTC, datetime

import pytest

from edge.evoked.due import babies_due, baby_key

RESULTS = {"P": "pass", "R": "refer", "I": "inconclusive"}


def due(*screens, protocol="abr-screen"):
    """Each screen is two letters, left and right, on the days from 1 March on."""
    tests = [
        {
            **{"id": str(day), "baby": "A", "patient": {}, "simulated": False, "state": "done"},
            **{"protocol": protocol if day > 1 else "abr-screen", "options": {"muted": False}},
            "started": f"2026-03-{day:02}T10:00:00Z",
            "result": "refer" if "R" in letters else "pass",
            "ears": {
                "left": {"result": RESULTS[letters[0]]},
                "right": {"result": RESULTS[letters[1]]},
            },
        }
        for day, letters in enumerate(screens, 1)
    ]
    return babies_due(tests[::-1], datetime(2026, 3, 15, 12, tzinfo=UTC))


@pytest.mark.parametrize(
    ("screens", "actions"),
    [
        (["PP"], []),
        (["PR"], ["second_test"]),
        (["PI"], ["finish"]),
        (["PR", "PP"], []),
        (["PR", "II"], ["second_test"]),
        (["PR", "II", "PR"], ["audiologist"]),
        (["PR", "RP"], ["second_test"]),
        (["PP", "RP"], ["second_test"]),
    ],
)
def test_what_is_due(screens, actions):
    assert [baby["action"] for baby in due(*screens)] == actions


def test_a_try_that_told_nothing_does_not_put_the_date_off():
    (baby,) = due("PR", "II")
    assert (baby["due"][:10], baby["overdue"]) == ("2026-03-15", True)


def test_a_response_to_loud_clicks_clears_nobody():
    assert due("PR", "PP", protocol="abr-newborn")


def test_twins_are_told_apart():
    def key(test_id, name, code):
        return baby_key(test_id, {"name": name, "code": code}, False)

    assert key("1", "Twin 1", "H-1") == key("2", " twin  1", "h-1")
    assert key("1", "Twin 1", "H-1") != key("2", "Twin 2", "H-1")
    assert key("1", "Baby", "") != key("2", "Baby", "")
