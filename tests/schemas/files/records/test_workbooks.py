import datetime

import pytest

from schemas.inputs import Task, Worker
from schemas.refusal import UnusableInput
from tests.schemas.files.records.saved import ods, unzipped, xlsx, zipped

CREW = [["ID", "Skills", "Price", "Lat", "Lon"], [7, "gas, tow", 1.125, 48.125, -11.5]]
SEVEN = Worker(worker_id="7", skills=["gas", "tow"], price=1.125, lat=48.125, lon=-11.5)
JOBS = [["ID", "Skills", "Lat", "Lon"], ["leak", "gas", 48, 11]]
EMPTY_ROWS = (
    '<table:table-row table:number-rows-repeated="1048570">'
    '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
)


@pytest.mark.parametrize(
    "content",
    [
        xlsx(About=[["Crew list"], ["March"]], Data=[["Crew"], [], *([None, *r] for r in CREW)]),
        ods([*CREW, EMPTY_ROWS]),
    ],
    ids=["xlsx", "ods"],
)
def test_a_workbook_gives_what_its_csv_would(read, content):
    assert read(content) == [SEVEN]


def test_a_stored_number_keeps_its_point_among_typed_decimal_commas(read):
    workers = read(xlsx(Crew=[*CREW, ["8", "gas", "12,5"], ["9", "gas", "1.250"]]))
    assert [each.price for each in workers] == [1.125, 12.5, 1250]


def test_dates_durations_and_truth_values_are_read_as_stored(read):
    header = [*JOBS[0], "Expires", "Duration"]
    row = [
        *JOBS[1],
        datetime.datetime.fromisoformat("2026-03-01 10:00"),
        datetime.timedelta(hours=26),
    ]
    [task] = read(xlsx(Jobs=[header, row]), Task, timezone="Europe/Berlin")
    assert (task.expires_at, task.duration_s) == (1772355600, 26 * 3600)
    assert not read(xlsx(Crew=[["id", "skills", "available"], ["w", "a", False]]))[0].available


def test_a_merged_cell_counts_in_each_of_its_rows(read):
    rows = [["id", "skills", "Status"], ["ana", "gas", "off duty"], ["ben", "gas"]]
    workers = read(xlsx(lambda book: book["Crew"].merge_cells("C2:C3"), Crew=rows))
    assert [each.available for each in workers] == [False, False]


def test_one_workbook_may_hold_both_the_roster_and_the_jobs(read):
    book = xlsx(Technicians=CREW, Jobs=JOBS)
    assert (read(book), read(book, Task)[0].task_id) == ([SEVEN], "leak")


def test_a_sheet_that_is_passed_over_is_named_and_can_be_chosen(read, caplog):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    book = xlsx(hide, Old=[CREW[0], ["old", "a", 1]], March=CREW, April=[CREW[0], ["new", "a", 1]])
    assert read(book) == [SEVEN]
    assert "sheet 'March' is read, and not 'April'; to choose, pass --sheet" in caplog.text
    assert [read(book, sheet=name)[0].worker_id for name in ("april,Jobs", "1")] == ["new", "old"]
    with pytest.raises(
        UnusableInput, match="no sheet 'May'; --sheet takes 'Old', 'March', 'April'"
    ):
        read(book, sheet="May")


ODS_ERROR = (
    '<table:table-row><table:table-cell office:value-type="string"><text:p>w</text:p>'
    '</table:table-cell><table:table-cell office:value-type="string" office:string-value="" '
    'calcext:value-type="error"><text:p>#N/A</text:p></table:table-cell></table:table-row>'
)


@pytest.mark.parametrize(
    "content",
    [
        xlsx(Crew=[["id", "skills"], ["w", "#N/A"]]),
        xlsx(Crew=[["id", "skills"], ["w", "=Z9"]]),
        ods([["id", "skills"], ODS_ERROR]),
    ],
    ids=["error", "formula with no value", "error in ods"],
)
def test_a_cell_with_no_value_does_not_pass_for_an_empty_one(read, content):
    with pytest.raises(UnusableInput, match=r"row 2: skills '#.*spreadsheet's error"):
        read(content)


def far_corner(book):
    book["Crew"]["CZ900000"] = 1


def with_part(name, content):
    return zipped(unzipped(xlsx(Crew=CREW)) | {name: content})


REPEATED = EMPTY_ROWS.replace('"1024"', '"16000" office:value-type="float" office:value="1"')


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: b"PK\x03\x04" + bytes(33 << 20), "larger than the limit of 32 MiB"),
        (lambda: with_part("padding", bytes(129 << 20)), "unpacks past the limit of 128 MiB"),
        (lambda: xlsx(far_corner, Crew=CREW), "limit of 5,000,000 cells"),
        (lambda: ods([REPEATED]), "limit of 5,000,000 cells"),
        (lambda: xlsx(Crew=CREW)[:-30], "damaged or cut short"),
        (lambda: with_part("xl/workbook.xml", "<workbook><"), "damaged"),
        (lambda: zipped({"crew.csv": "id"}), "zip archive, but not .xlsx or .ods"),
        (lambda: b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as plain .xlsx or CSV"),
    ],
)
def test_a_workbook_past_a_limit_or_damaged_is_refused(read, make, words):
    with pytest.raises(UnusableInput, match=words):
        read(make())
