"""Digits that could be a clock time, a packed date or a count are settled by evidence, or refused."""

import pytest

from tests.plant.files.conftest import stream


def test_hours_and_minutes_with_their_zero_are_clock_times(seconds):
    assert seconds(["2025-06-02;0740", "2025-06-02;0815", "2025-06-02;1100"], "date;time") == [0, 2100, 12000]
    assert seconds(["2025-06-02;0740", "2025-06-02;0815", "2025-06-04;0740"], "date;time") == [0, 2100, 172800]
    assert seconds(["075959", "080001"]) == [0, 2]
    assert seconds(["07.50", "08.05"]) == [0, 900]
    assert seconds(["0740", "0815"], "Time (hrs)") == [0, 2100]
    assert seconds(["2025-06-02;0740", "2025-06-02;2400"], "date;time") == [0, 58800]


def test_many_numbers_that_never_end_in_sixty_or_more_are_clock_times_beside_a_date(seconds, refusal):
    minutes = range(400, 1000, 13)
    clocks = [f"{minute // 60}{minute % 60:02d}" for minute in minutes]
    assert seconds([f"2025-06-02;{clock}" for clock in clocks], "date;time") == [60 * (m - 400) for m in minutes]
    assert "--time-format %H%M" in refusal(stream(clocks))


@pytest.mark.parametrize(
    ("title", "cells", "pattern", "settled"),
    [
        ("date;time", ["2025-06-02;105", "2025-06-02;740"], "%H%M", [0, 23700]),
        ("date;time", ["2025-06-02;5.0", "2025-06-03;1000.0"], "%H%M", [0, 122100]),
        ("date;time", ["2025-06-02;74000", "2025-06-02;110001"], "%H%M%S", [0, 12001]),
        ("date;time", ["2025-06-02;7.5", "2025-06-02;8.05", "2025-06-02;9"], "%H.%M", [0, 900, 4200]),
        ("date;time", ["2022055;23:00", "2022056;01:00"], "%Y%j", [0, 7200]),
        ("Uhrzeit", ["740", "815"], "%H%M", [0, 2100]),
        ("time", ["740", "815"], "%H%M", [0, 2100]),
        ("Zeit", ["2350", "10"], "%H%M", [0, 1200]),
        ("time", ["74000", "81500"], "%H%M%S", [0, 2100]),
        ("time", ["7.40", "8.15"], "%H.%M", [0, 2100]),
        ("Time (hrs)", ["1040", "1115"], "%H%M", [0, 2100]),
        ("time", ["1306250740", "1306250815"], "%d%m%y%H%M", [0, 2100]),
        ("time", ["0000", "0015"], "%H%M", [0, 900]),
        ("time", ["250602074000", "250602081500"], "%y%m%d%H%M%S", [0, 2100]),
        ("time", ["2506020740", "2506020815"], "%y%m%d%H%M", [0, 2100]),
        ("time", ["2025060207", "2025060308"], "%Y%m%d%H", [0, 90000]),
        ("time", ["2062025074000", "13062025074000"], "%d%m%Y%H%M%S", [0, 950400]),
        ("time", ["08.10.24", "08.11.25"], "%H.%M.%S", [0, 61]),
    ],
)
def test_doubtful_digits_are_refused_with_the_pattern_that_reads_them(seconds, refusal, title, cells, pattern, settled):
    assert f"--time-format {pattern} " in refusal(stream(cells, title)).replace(",", " ")
    assert seconds(cells, title, time_format=pattern) == settled


@pytest.mark.parametrize("times", [[100, 110, 120], [600, 1200, 1800], [900, 0, 300], [7.5, 8.25]])
def test_numbers_that_start_as_seconds_do_stay_seconds_with_a_warning(read, seconds, times):
    assert seconds(times) == times and "--time-format %H" in read(stream(times)).warnings[0]


def test_seconds_from_zero_beside_one_date_stay_seconds(seconds):
    assert seconds([f"2025-06-02;{n}" for n in (0, 5, 20)], "date;time") == [0, 5, 20]


def test_a_word_among_clock_times_does_not_make_them_seconds(seconds):
    assert seconds(["0740", "torn", "0815"], skip_bad_rows=True) == [0, 2100]


def test_whole_numbers_in_json_may_be_the_milliseconds_of_pandas(read):
    text = '[{"id":"A","time":0,"category":"sharps"},{"id":"B","time":2500,"category":"sharps"}]'
    assert "--time-unit ms" in read(text).warnings[0]
    assert read(text, time_unit="ms").span_s == 2.5
    assert read(text.replace('"time"', '"time_s"')).warnings == read(text.replace("2500", "25")).warnings == []


def test_seconds_that_cannot_be_clock_times_get_no_warning(read):
    assert read(stream(range(0, 2000, 100))).warnings == read(stream([740, 875])).warnings == []


@pytest.mark.parametrize(
    ("title", "cells", "settled"),
    [
        ("Time (HHMM)", ["740", "815"], [0, 2100]),
        ("Time (mm:ss)", ["07:40", "08:15"], [0, 35]),
        ("Date (DD/MM/YYYY);time", ["01/06/2025;08:00", "02/06/2025;08:00"], [0, 86400]),
        ("date;time", ["13062025;08:00", "1072025;08:00"], [0, 18 * 86400]),
        ("date;time", ["20250602.0;07.40.00", "20250603.0;07.40.01"], [0, 86401]),
        ("date;time", ["1748822400000;08:00", "1748908800000;08:00"], [0, 86400]),
        ("date;time", ["45810;0.3194444444", "45811;0.34375"], [0, 88500]),
        ("date;time_s", ["2025-06-02;100", "2025-06-03;100"], [0, 86400]),
        ("time", ["0", "0.006944444444444444", "1"], [0, 600, 86400]),
        ("time", ["0", "0.3333333333", "0.6666666667"], [0, 0.3333333333, 0.6666666667]),
        ("time", ["0", "200000000", "300000000"], [0, 2e8, 3e8]),
        ("time", ["0", "2.893518518518519e-05", "0.006944444444444444"], [0, 2.5, 600]),
        ("time", ["105 PM", "1:15p"], [0, 600]),
        ("time", ["June 2, 2025 at 7:40 AM", "02JUN25:08:15:00"], [0, 2100]),
        ("time", ["6/13/2025 7:40 Eastern Daylight Time", "6/13/2025 7:40 AM (CDT)"], [0, 3600]),
        ("time", ["2025-06-02 07:40 NPT", "2025-06-02 08:15 NPT"], [0, 2100]),
        ("time", ["0740 hrs", "1015 hrs"], [0, 9300]),
        ("time", ["20250602.0740", "20250602.0815"], [0, 2100]),
        ("time", ["2.0250602074e+11", "202506020815.0"], [0, 2100]),
        ("time_us", ["0", "1500000"], [0, 1.5]),
    ],
)
def test_a_title_or_the_values_settle_what_digits_mean(seconds, title, cells, settled):
    assert seconds(cells, title) == settled


def test_a_date_of_six_digits_needs_its_order(seconds, refusal):
    for title, cells in (("date", ["250602", "250603"]), ("date;time", ["250602;08:00", "250603;08:00"])):
        assert "--date-order ymd" in refusal(stream(cells, title))
        assert seconds(cells, title, date_order="ymd") == [0, 86400]


def test_a_packed_date_that_lost_its_zero_is_not_a_spreadsheets_day(seconds):
    assert seconds(["300625;08:00", "40725;08:00"], "date;time", date_order="dmy") == [0, 4 * 86400]


def test_seconds_that_run_on_from_day_to_day_are_not_added_to_their_dates(seconds, refusal):
    cells = ["2025-06-02;0", "2025-06-03;90000"]
    assert "--column date= if it counts on" in refusal(stream(cells, "date;time_s"))
    assert seconds(cells, "date;time_s", columns={"date": ""}) == [0, 90000]


@pytest.mark.parametrize(
    ("title", "cells", "pattern", "settled"),
    [
        ("time", ["2025/153 07h", "2025/154 08h"], "%Y/%j %Hh", [0, 90000]),
        ("time", ["2025-06-02_07+0200", "2025-06-02_07+0000"], "%F_%H%z", [0, 7200]),
        ("time", ["Dec 31 23:59:00", "Jan 1 00:01:00"], "%b %d %T", [0, 120]),
        ("time", ["6/2/2025 105", "6/2/2025 1005"], "%m/%d/%Y %H%M", [0, 32400]),
        ("Month;Day;time", ["6;30;07:40", "7;1;07:40"], "%m-%d", [0, 86400]),
        ("date;time", ["2025153;07:40", "2025154;07:40"], "%Y%j", [0, 86400]),
        ("date;time", ["2025153;740", "2025154;5"], "%Y%j %H%M", [0, 59100]),
    ],
)
def test_a_pattern_reads_the_times_the_dates_or_both(seconds, title, cells, pattern, settled):
    assert seconds(cells, title, time_format=pattern) == settled


@pytest.mark.parametrize("pattern", ["HHmm", "%H%H", "%Q", "%", "%H:%m", "%I:%M", "%Y-%M-%d", "%H:%M %Z", ""])
def test_a_faulty_pattern_is_refused(refusal, pattern):
    assert refusal(stream(["08:00"]), time_format=pattern).startswith("--time-format")
