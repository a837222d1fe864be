import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.files.dates import read_time, with_date_order
from schemas.files.settings import DateOrder, NeedsFlag, ReadOptions

PLAIN = ReadOptions()
CHICAGO = ReadOptions(timezone="America/Chicago")
AFTERNOON = 1453039500  # 2016-01-17T14:05:00Z


@pytest.mark.parametrize(
    "text",
    [
        *("2016-01-17T14:05:00Z", "2016-01-17 14:05", "2016-01-17 14:05:00 UTC", "20160117140500"),
        *("2016/01/17 14:05:00", "17/01/2016 14:05", "1/17/16 2:05 PM", "17.01.2016, 14:05:00,000"),
        *("17-Jan-16 14:05", "January 17th, 2016 at 2:05 p.m.", "Sun, 17 Jan 2016 14:05:00 GMT"),
        *("Sun Jan 17 14:05:00 UTC 2016", "Sun Jan 17 2016 08:05:00 GMT-0600 (Central Time)"),
        *("2016-01-17 15:05:00 +0100 CET", "2016-01-17 16:05 GMT+2", "2016年1月17日 14:05"),
        *("17.1.2016 14.05.00", "1/17/2016 2:05:00\u202fPM", "20160117T140500Z", "201601171405"),
        *("1453039500", "1453039500,0", "1453039500000", "1453039500000000000"),
    ],
)
def test_every_ordinary_spelling_is_the_same_instant(text):
    assert read_time(text, PLAIN) == AFTERNOON


def test_twelve_am_is_midnight():
    assert read_time("1/17/2016 12:05 AM", PLAIN) == AFTERNOON - 14 * 3600


@pytest.mark.parametrize(
    "text", ["", "soon", "14:05", "Jan 17 14:05", "March 2016", "31/02/2016", "1901-12-13", "-5"]
)
def test_a_partial_or_impossible_time_is_not_completed_by_guessing(text):
    with pytest.raises(ValueError, match="should"):
        read_time(text, PLAIN)


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        ("01/02/2016 10:00", PLAIN, "--date-order"),
        ("01/17/2016 10:00", ReadOptions(date_order=DateOrder.DMY), "--date-order"),
        ("2016-01-17 08:05 CST", PLAIN, "--timezone"),
        ("2016-11-06 01:30", CHICAGO, "--timezone"),
    ],
)
def test_an_ambiguous_time_names_the_flag(text, options, flag):
    with pytest.raises(NeedsFlag, match=flag):
        read_time(text, options)


@pytest.mark.parametrize(
    ("order", "day"), [("dmy", "2003-02-01"), ("mdy", "2003-01-02"), ("ymd", "2001-02-03")]
)
def test_the_flag_settles_the_order(order, day):
    assert read_time("01/02/03", ReadOptions(date_order=DateOrder(order))) == read_time(day, PLAIN)


@pytest.mark.parametrize(
    ("others", "order"),
    [
        (["13/02/2016 10:00"], DateOrder.DMY),
        (["2/13/2016 1:00 PM", "13/13/2016"], DateOrder.MDY),
        (["13/02/2016", "02/13/2016"], None),
        (["02/02/2016"], None),
    ],
)
def test_one_clear_date_settles_its_column(others, order):
    assert with_date_order(PLAIN, ["01/02/2016", *others]).date_order is order


def test_the_zone_applies_only_to_times_without_one():
    assert read_time("2016-01-17 08:05", CHICAGO) == AFTERNOON
    assert read_time("2016-01-17 14:05Z", CHICAGO) == AFTERNOON
    assert read_time("2016-01-17 19:35", ReadOptions(timezone="+05:30")) == AFTERNOON
    summer, winter = (read_time(f"2016-11-06 01:30 {name}", CHICAGO) for name in ("CDT", "CST"))
    assert winter - summer == 3600


def test_a_time_that_the_clocks_skipped_is_refused():
    with pytest.raises(ValueError, match="does not exist"):
        read_time("2015-03-08 02:30", CHICAGO)


@pytest.mark.parametrize(
    ("setting", "value"),
    [("timezone", v) for v in ("Mars/Olympus", "America", "../x", "")]
    + [("encoding", v) for v in ("klingon", "zip", "idna", "")],
)
def test_a_wrong_flag_is_named(setting, value):
    with pytest.raises(ValueError, match=f"--{setting}"):
        ReadOptions(**{setting: value})


PARTS = ["2016", "01", "17", "9" * 20, "0001", "Jan", "PM", "Z", "CST", "1e999", "²", *"/-.:,+ T"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PARTS), max_size=12).map("".join) | st.text())
def test_any_text_gives_a_time_or_a_named_error(text):
    try:
        assert 0 <= read_time(text, with_date_order(CHICAGO, [text])) < 1e12
    except ValueError as error:
        assert str(error).startswith(("should", "may", "does not", "is in", "comes"))
