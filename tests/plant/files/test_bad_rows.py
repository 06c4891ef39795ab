"""Rows that cannot be used are all counted, and an option skips and lists them."""

import pytest

from tests.plant.files.conftest import stream

LOG = f"""\
id,time,category,trailer
A,2025-06-02 07:00,sharps,
B,,sharps,
C,2025-06-31 07:02,sharps,
D,2025-06-02 07:03,sharps,T1
E,2025-06-02 07:04,sharps,,stray
F,2025-06-02 07:05,sharps,
"G"x,2025-06-02 07:06,sharps,
{"H" * 300},2025-06-02 07:07,sharps,
A,soon,sharps,
I,2025-06-02 07:09,sharps,
"""


def test_all_bad_rows_are_counted_before_the_file_is_refused(refusal):
    message = refusal(LOG)
    assert "line 3, column 'time': the time is missing; 7 of 10 rows cannot be used (line 3-6, 8-10)" in message
    assert "--skip-bad-rows" in message


def test_the_option_skips_them_and_lists_them(read):
    result = read(LOG, skip_bad_rows=True)
    assert [(item.item_id, item.time_s) for item in result.items] == [("A", 0), ("F", 300), ("I", 540)]
    assert sorted(result.skipped) == [3, 4, 5, 6, 8, 9, 10] and result.form.rows == 10
    assert "skipped 7 of 10 rows" in result.warnings[0] and "line 5, column 'trailer'" in result.warnings[3]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (["23:59", "00:01"], "NaT"),
        (["23:59", "00:01"], "error"),
        (["23:59", "00:01"], "1970-01-01"),
        (["2359", "0001"], "NULL"),
        (["0", "120"], "-5"),
        (["1748847600", "1748847720"], "0"),
        (["1748847600000000000", "1748847720000000000"], "-9223372036854775808"),
        (["2025-06-02 07:00", "2025-06-02 07:02"], "0000-00-00 00:00:00"),
        (["2025-06-02 07:00", "2025-06-02 07:02"], "1970-01-01 00:00:00"),
        (["2025-06-02 07:00", "2025-06-02 07:02"], "17"),
        (["45810.29166667", "45810.29305556"], "0"),
        (["20250602070000", "20250602070200"], "0"),
        (["0 days 00:00:00", "0 days 00:02:00"], "-1 days +23:59:00"),
    ],
)
def test_a_bad_time_costs_only_its_row_wherever_it_stands(read, refusal, good, bad):
    for at in range(3):
        text = stream([*good[:at], bad, *good[at:]])
        assert f"1 of 3 rows cannot be used (line {at + 2})" in refusal(text)
        assert [item.time_s for item in read(text, skip_bad_rows=True).items] == [0, 120]


def test_a_line_of_json_that_is_cut_off_can_be_skipped(read):
    text = '{"time": 0, "category": "sharps"}\n{"time": 1, "category": "sharps"}\n{"time": 2, "cat'
    assert list(read(text, skip_bad_rows=True).skipped) == [3]


def test_skipping_is_neither_advised_nor_done_when_no_row_would_be_left(refusal):
    for skip in (False, True):
        message = refusal(stream(["2025/153 07h", "2025/154 08h"]), skip_bad_rows=skip)
        assert "--time-format" in message and "--skip-bad-rows" not in message


def test_a_date_that_is_written_once_for_its_day_can_be_filled_down(seconds, refusal):
    cells = ["2025-06-02;07:00", ";07:10", "2025-06-03;07:00", ";07:10"]
    assert "--fill-down date" in refusal(stream(cells, "date;time"))
    assert seconds(cells, "date;time", fill_down=["date"]) == [0, 600, 86400, 87000]


def test_dates_between_the_rows_are_not_skipped(refusal):
    text = "id,time,category\n2 June 2025,,\nA,07:00,sharps\n3 June 2025,,\nB,08:00,sharps\n"
    assert "line 2: '2 June 2025' stands alone" in refusal(text, skip_bad_rows=True)
