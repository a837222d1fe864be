import pytest

from schemas.files.numbers import read_degrees, read_number
from schemas.files.settings import DecimalMark, NeedsFlag


@pytest.mark.parametrize(
    "text",
    ["1234.5", "1234,5", "1,234.5", "1.234,5", "1\xa0234,5", "1'234.50", "1,2345E+03", "€1234.5"],
)
def test_a_number_that_shows_its_marks_needs_no_flag(text):
    assert read_number(text, None) == 1234.5


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"), [("1,250", 1250, 1.25), ("-1.250", -1.25, -1250)]
)
def test_three_digits_after_one_mark_need_the_convention(text, with_point, with_comma):
    assert read_number(text, DecimalMark.POINT) == with_point
    assert read_number(text, DecimalMark.COMMA) == with_comma
    with pytest.raises(NeedsFlag, match="--decimal"):
        read_number(text, None)


@pytest.mark.parametrize("text", ["", "NaN", "inf", "1_000", "1.2.3", "12 34", "5 km", "#DIV/0!"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(ValueError, match="should be a number"):
        read_number(text, DecimalMark.POINT)


@pytest.mark.parametrize(
    "text",
    [
        "(48.125)",
        "48.125-",
        "-48,125",
        "\u221248.125",
        "48.125 S",
        "S48.125°",
        "48°7'30\"S",
        "-48 07.5",
        "48º7.5'S",
    ],
)
def test_degrees_come_in_any_notation(text):
    assert read_degrees(text, "NS") == pytest.approx(-48.125)


@pytest.mark.parametrize("text", ["48.1 E", "-48.1 S", "48°61'", "48.123.456"])
def test_contradictory_degrees_are_refused(text):
    with pytest.raises(ValueError, match="degrees"):
        read_degrees(text, "NS")
