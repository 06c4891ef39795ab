"""Each spelling of time gives the seconds of the clean file, and an ambiguous one names its option."""

import datetime as dt
import json

import pytest

from tests.plant.files.conftest import stream

START = dt.datetime(2024, 3, 12, 23, 59, 30)
SECONDS = [0, 15, 45, 3600]
MOMENTS = [START + dt.timedelta(seconds=seconds) for seconds in SECONDS]


def epoch_s(moment):
    return moment.replace(tzinfo=dt.UTC).timestamp()


def spreadsheet_days(moment):
    return (moment - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1)


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y-%m-%d %H:%M:%S.000",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%S+02",
        "%Y-%m-%d %H:%M:%S -0500",
        "%Y-%m-%d %H:%M:%S UTC",
        "%Y-%m-%d %H.%M.%S",
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M%S",
        "%Y/%m/%d %H:%M:%S",
        "%Y年%m月%d日 %H:%M:%S",
        "%Y年%m月%d日%H时%M分%S秒",
        "%d.%m.%Y %H:%M:%S",
        "%d.%m.%y, %H:%M:%S Uhr",
        "%d/%m/%Y %H:%M:%S",
        "%d-%m-%Y %H:%M:%S GMT+1",
        "%m/%d/%Y %I:%M:%S %p",
        "%d %b %Y %H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%B %d, %Y %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S +0100",
        "%a %b %d %H:%M:%S %Y",
        "%d. März %Y %H:%M:%S",
        "%d de marzo de %Y %H:%M:%S",
        "%H:%M:%S %d/%m/%Y",
        "%m/%d/%Y %I:%M:%S %p EDT",
        "%Y-%m-%d %H:%M:%S IST",
        "%d-%b-%y %I.%M.%S.000000000 %p",
        "%d-%b-%y %I.%M.%S.000000 %p -05:00",
        "%d-%b-%y %H.%M.%S +01:00",
        "%d-%b-%y %I.%M.%S %p EUROPE/BERLIN",
        "%Y-%m-%d-%H.%M.%S.000000",
        "%Y-%m-%d %H:%M:%S.0000000 +01:00",
        "%b %d %Y  %I:%M:%S:000%p",
        "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Standard Time)",
        "%Y-%m-%d %H:%M:%S +0100 CET",
        "%Y-%m-%dT%H:%M:%S+01:00[Europe/Berlin]",
        "%a %b %d %H:%M:%S PST %Y",
        "%d/%b/%Y:%H:%M:%S +0100",
        "%d%b%Y:%H:%M:%S",
        "%Y%m%d%H%M%S000",
        "%Y%m%d%H%M%S+0100",
        "%Y-%m-%d_%H-%M-%S",
        "%Y년 %m월 %d일 %H시 %M분 %S초",
        "%a %d/%m/%Y %H:%M:%S",
        "%d марта %Y г. %H:%M:%S",
        "1899-12-30 %H:%M:%S",
        "%H:%M:%S",
        "%I:%M:%S %p",
    ],
)
def test_a_spelling_of_dates_or_clock_times(seconds, pattern):
    assert seconds([moment.strftime(pattern) for moment in MOMENTS]) == SECONDS


@pytest.mark.parametrize(
    "number",
    [
        epoch_s,
        lambda moment: int(epoch_s(moment) * 1000),
        lambda moment: int(epoch_s(moment)) * 10**9,
        lambda moment: f"{epoch_s(moment) * 1e9:.10e}",
        lambda moment: (int(epoch_s(moment)) + 62135596800) * 10**7,
        lambda moment: f"/Date({epoch_s(moment):.0f}000+0100)/",
        lambda moment: f"{epoch_s(moment) / 86400 + 2440587.5:.8f}",
        spreadsheet_days,
        lambda moment: f"{spreadsheet_days(moment):.6f}".replace(".", ","),
    ],
    ids=[
        "epoch s",
        "epoch ms",
        "epoch ns",
        "ns as a float",
        ".NET",
        "Microsoft JSON",
        "Julian",
        "spreadsheet",
        "spreadsheet rounded",
    ],
)
def test_a_number_that_stands_for_a_date(seconds, number):
    assert seconds(map(number, MOMENTS)) == SECONDS


@pytest.mark.parametrize("pattern", ["%Y-%m-%d;%H:%M:%S", "%d.%m.%Y;%H:%M:%S", "%Y%m%d;%I:%M:%S %p"])
def test_separate_date_and_time_columns(seconds, pattern):
    assert seconds([moment.strftime(pattern) for moment in MOMENTS], "Date;Time") == SECONDS


def test_spreadsheet_numbers_in_separate_columns(seconds, refusal):
    assert seconds(["45363;23:00", "45364;01:00"], "date;time") == [0, 7200]
    halves = ["45363;0.75", "45364;0.25"]
    assert "--time-unit" in refusal(stream(halves, "date;time"))
    assert seconds(halves, "date;time", time_unit="excel") == [0, 43200]


def test_spreadsheet_days_keep_milliseconds(seconds):
    assert seconds(spreadsheet_days(START + dt.timedelta(seconds=s)) for s in (0, 1.5, 2.007)) == [0, 1.5, 2.007]


def test_seconds_stay_as_they_are(seconds):
    assert seconds(["100", "100,5", "1 234,5", "2e3"]) == [100, 100.5, 1234.5, 2000]
    assert seconds([40000, 40000.25]) == [40000, 40000.25]


def test_a_unit_comes_from_the_cell_the_title_or_the_option(seconds):
    assert seconds(["30 s", "2 min"]) == [30, 120]
    assert seconds([500, 1500], "timeMs") == [0.5, 1.5]
    assert seconds([1, 2], "Time (min)") == [60, 120]
    assert seconds([1, 2], time_unit="h") == [3600, 7200]


@pytest.mark.parametrize(
    "durations",
    [
        ["0 days 00:00:02.250000", "0 days 23:00:00", "2 days"],
        ["0:00:02.250000", "23:00:00", "2 days, 0:00:00"],
        ["P0DT0H0M2.25S", "PT23H", "P2D"],
        ["+00 00:00:02.250000", "+00 23:00:00.000000", "+02 00:00:00.000000"],
        ["00:00:02.2500000", "23:00:00", "2.00:00:00"],
    ],
    ids=["pandas", "Python", "ISO", "Oracle", ".NET"],
)
def test_durations_count_from_the_first_in_any_order(seconds, durations):
    assert seconds(durations) == [0, 82797.75, 172797.75]
    assert seconds(durations[::-1]) == [172797.75, 82797.75, 0]


@pytest.mark.parametrize(("summer", "winter"), [("EDT", "EST"), ("CDT", "CST"), ("PDT", "PST"), ("BST", "GMT")])
def test_the_letters_of_a_zone_count_when_summer_time_ends(seconds, summer, winter):
    assert seconds([f"2025-11-02 1:50 AM {summer}", f"2025-11-02 1:10 AM {winter}"]) == [0, 1200]


def test_letters_that_name_several_zones_need_the_option_beside_another_zone(seconds, refusal):
    times = ["2025-06-02 08:00 CST", "2025-06-02 00:10 UTC"]
    assert "--timezone" in refusal(stream(times))
    assert seconds(times, timezone="Asia/Shanghai") == [0, 600]


def test_offsets_count(seconds):
    assert seconds(["2024-03-31T01:59:00+01:00", "2024-03-31T03:01:00+02", "2024-03-31T01:02:00Z"]) == [0, 120, 180]


def test_a_zone_accounts_for_summer_time(seconds):
    assert seconds(["2024-03-31 01:59", "2024-03-31 03:01"], timezone="Europe/Berlin") == [0, 120]
    autumn = [f"2024-10-27 {clock}" for clock in ("02:10", "02:50", "02:10", "02:55", "03:00")]
    assert seconds(autumn, timezone="Europe/Berlin") == [0, 2400, 3600, 6300, 6600]


@pytest.mark.parametrize(
    ("clocks", "minutes"),
    [
        ("23:59 00:01 23:58 00:02", [1, 3, 0, 4]),
        ("00:30 23:00 05:00 22:00", [150, 60, 420, 0]),
        ("08:00 21:00 23:00 01:00 09:00", [0, 780, 900, 1020, 1500]),
        ("00:30 23:30", [0, 1380]),
        ("12:00 08:00 10:00", [240, 0, 120]),
    ],
)
def test_clock_times_across_midnight_and_out_of_order(seconds, clocks, minutes):
    assert seconds(clocks.split()) == [60 * minute for minute in minutes]


@pytest.mark.parametrize(
    ("times", "option", "settled"),
    [
        (["01/02/2024 08:00", "02/02/2024 08:00"], {"date_order": "dmy"}, [0, 86400]),
        (["01/02/2024 08:00", "02/02/2024 08:00"], {"date_order": "mdy"}, [0, 31 * 86400]),
        (["01.02.2024 08:00", "01.02.2024 08:01"], {"date_order": "dmy"}, [0, 60]),
        (["24/03/14 08:00", "24/03/15 08:00"], {"date_order": "ymd"}, [0, 86400]),
        (["2024-03-01 08:00+01:00", "2024-03-01 08:01"], {"timezone": "+01:00"}, [0, 60]),
        (["45363.2501", "45363.5001"], {"time_unit": "excel"}, [0, 21600]),
        (["06:00", "20:00", "13:00"], {"clock_days": "one"}, [0, 50400, 25200]),
        (["06:00", "20:00", "13:00"], {"clock_days": "rolling"}, [0, 50400, 111600]),
    ],
)
def test_an_ambiguous_time_names_the_option_that_settles_it(seconds, refusal, times, option, settled):
    [name] = option
    assert f"--{name.replace('_', '-')}" in refusal(stream(times))
    assert seconds(times, **option) == settled


def test_day_shifts_without_dates_are_not_laid_over_each_other(refusal):
    assert "--clock-days" in refusal(stream([f"{hour}:00" for hour in range(8, 18)] * 3))


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("13/01/2024 08:00", "01/13/2024 08:00"),
        ("2024-02-28 08:00", "2024-02-30 08:00"),
        ("2024-02-28 08:00", "2024-02-28 25:00"),
        ("2024-02-28 08:00", "2024-02-28 08.30"),
        ("2024-02-28 08:00", "2024-02-28 08:30 CST"),
        ("2024-02-28 08:00", "March 2024 08:00"),
        ("2024-02-28 08:00", "08:00"),
        ("2024-02-28 08:00", "60"),
        ("08:00", "2024-02-28 08:00"),
        ("08:00", "08:61"),
        ("08:00", "12:30.5"),
        ("0", "08:00"),
        ("0", "-1"),
        ("0", "inf"),
        ("0", "1e999"),
        ("0", "nan"),
        ("0", ""),
        ("1710000000", "1710000000000"),
    ],
)
def test_a_bad_time_is_refused_with_its_line(refusal, first, second):
    assert "line 3, column 'time'" in refusal(stream([first, second]))


def test_dates_without_a_time_of_day_get_a_warning(read):
    assert "no time of day" in read(stream(["2024-03-01", "2024-03-02"], "date")).warnings[0]


DATED = [f"2024-03-{day}T{clock}+02:00" for day in (13, 14, 15) for clock in ("00:30", "23:30")]


@pytest.mark.parametrize(
    ("times", "start", "until", "kept"),
    [
        (DATED, "2024-03-14", "2024-03-14", {"A2": 0, "A3": 82800}),
        (DATED, "14.03.2024 23:30", "2024-03-14T22:30Z", {"A3": 0, "A4": 3600}),
        (DATED, "20240315", None, {"A4": 0, "A5": 82800}),
        (DATED, None, "23h", {"A0": 0, "A1": 82800}),
        (DATED[:2], "12:00", None, {"A1": 0}),
        ([0, 60, 600, 601], "60", "10min", {"A1": 60, "A2": 600}),
        (["22:00", "23:30", "00:30", "02:00"], "23:00", "01:00", {"A1": 0, "A2": 3600}),
    ],
)
def test_from_and_until(read, times, start, until, kept):
    assert {item.item_id: item.time_s for item in read(stream(times), start=start, until=until).items} == kept


def test_a_window_that_is_empty_or_unclear_is_refused(refusal):
    assert "runs from '2024-03-13T00:30+02:00'" in refusal(stream(DATED), start="2025-01-01")
    for unclear in ("01/03/2024", "08:00", "soon"):
        assert refusal(stream(DATED), start=unclear).startswith("--from")


def test_long_gaps_are_pointed_out_and_can_be_shortened(read, seconds):
    times = ["2010-01-01 00:00", "2020-01-01 00:00", "2020-01-01 00:00:05", "2020-01-01 01:00"]
    [warning] = read(stream(times)).warnings
    assert "10.0 years" in warning and "(line 2)" in warning and "--max-gap" in warning
    assert seconds(times, max_gap_s=60) == [0, 60, 65, 125]
    assert seconds([5000, 5001], max_gap_s=60) == [60, 61]


GROUPED = [f"{ms:,}" for ms in range(55, 5_855_906, 45_045)]


def as_json(times):
    return json.dumps([{"item_id": f"A{n}", "time": time, "category": "sharps"} for n, time in enumerate(times)])


def as_csv(times):
    return "item_id;time;category\n" + "".join(f"A{n};{time};sharps\n" for n, time in enumerate(times))


@pytest.mark.parametrize(
    ("content", "last_s"),
    [
        (as_json([0, 250, 900]), 0.9),
        (as_csv(GROUPED), 5855.905),
        (as_csv(time.replace(",", ".") for time in GROUPED), 5855.905),
        (as_csv(range(0, 200_001, 2000)), 200),
    ],
    ids=["JSON under a second", "grouped by commas", "grouped by points", "plain"],
)
def test_seconds_that_are_likely_milliseconds_get_a_warning_with_the_option(read, content, last_s):
    (warning,) = read(content).warnings
    assert "--time-unit ms" in warning
    settled = read(content, time_unit="ms")
    assert (settled.items[-1].time_s, settled.warnings) == (last_s, [])


@pytest.mark.parametrize(
    "content",
    [as_json([0, 5, 12]), as_json([0, 60, 180]), as_csv([0, 3600, 7200]), as_csv(range(0, 100_000, 100))],
    ids=["small steps", "whole minutes", "hours of one day", "a busy day and more"],
)
def test_ordinary_whole_seconds_get_no_warning(read, content):
    assert read(content).warnings == []
