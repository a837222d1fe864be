import pytest

from schemas.files.records.cells.shifts import read_shifts


@pytest.mark.parametrize(
    ("cell", "shifts"),
    [
        ("Mon-Wed 08:00-17:00", ["mon tue wed 08:00 17:00"]),
        ("Fri to Mon: 10pm \u2013 6am", ["fri sat sun mon 22:00 06:00"]),
        ("Tues, Thu 8-12, 13-17.30", ["tue thu 08:00 12:00", "tue thu 13:00 17:30"]),
        ("weekends 16:00-24:00; Mo 9am-1pm", ["sat sun 16:00 00:00", "mon 09:00 13:00"]),
    ],
)
def test_a_shift_is_days_and_hours(cell, shifts):
    found = read_shifts(cell, "UTC")
    assert [" ".join([*each["days"], each["from"], each["until"]]) for each in found] == shifts


@pytest.mark.parametrize("cell", ["Nights", "T 08:00-17:00", "Mon 9-5", "Mon 08:00-25:00"])
def test_an_unclear_shift_is_refused_with_an_example(cell):
    with pytest.raises(ValueError, match=r"\d:00-17:00"):
        read_shifts(cell, "UTC")
