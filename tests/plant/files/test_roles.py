"""A column that looks like a date, a time or a weight is used, or named with the option that would use it."""

import datetime as dt

import pytest

from plant.arrival import Arrival
from tests.plant.files.conftest import stream
from tests.plant.files.test_forms import saved, workbook

TWO_DAYS = ["2025-06-02;07:40", "2025-06-05;08:00"]
SECONDS = [0, 3 * 86400 + 1200]


@pytest.mark.parametrize("title", ["Pickup Date", "Abholtag", "收集日期", "Tarehe", ""])
def test_the_one_column_of_dates_is_used_whatever_its_title(read, title):
    result = read(stream(TWO_DAYS, f"{title};time"))
    assert [item.time_s for item in result.items] == SECONDS and "is taken for the date" in result.warnings[0]
    assert (result.form.first_time, result.form.last_time) == ("2025-06-02 07:40", "2025-06-05 08:00")


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("date;Godzina", TWO_DAYS),
        ("Data odbioru;Godz.", TWO_DAYS),
        ("arrival;Saa", TWO_DAYS),
        ("Date In;Time In;Date Out;Time Out", [f"{cells};2025-06-09;23:00" for cells in TWO_DAYS]),
        ("Year;Month;Day;time", ["2025;6;2;07:40", "2025;6;5;08:00"]),
        ("date;hour;minute", ["2025-06-02;7;40", "2025-06-05;8;0"]),
        ("Year;Month;Day;time", ["2025;May;30;07:40", "2025;Jun;2;08:00"]),
        ("Pickup Date;Pickup Time", ["2025-06-02;0740", "2025-06-05;0800"]),
        ("Disposal date;time", TWO_DAYS),
        ("Day;time", ["1;07:40", "4;08:00"]),
        ("date;time;AM/PM", ["2025-06-02;11:50;AM", "2025-06-05;12:10;PM"]),
        ("date;time", ["2025-06-02 00:00:00.000;1900-01-01 07:40:00.000", "2025-06-05;1900-01-01 08:00:00.000"]),
        ("Pickup;time", ["20250602;0740", "20250605;0800"]),
        ("created_at", ["2025-06-02 07:40", "2025-06-05 08:00"]),
    ],
)
def test_a_moment_is_put_together_from_its_columns(seconds, titles, cells):
    assert seconds(cells, titles) == SECONDS


def test_a_chosen_time_takes_the_date_that_goes_with_it(seconds):
    cells = [f"2025-01-01;06:00;{cells}" for cells in TWO_DAYS]
    assert seconds(cells, "Date;Time;Date Out;Time Out", columns={"time": "Time Out"}) == SECONDS


def test_two_columns_of_dates_need_the_option(seconds, refusal):
    cells, titles = [f"2025-01-01;{cells}" for cells in TWO_DAYS], "Packed on;Collected on;time"
    assert "--column 'date=Collected on'" in refusal(stream(cells, titles))
    assert seconds(cells, titles, columns={"date": "Collected on"}) == SECONDS


def test_a_date_column_is_not_overridden_by_a_date_that_a_program_filled_in(seconds, refusal):
    cells = ["2025-06-02;2026-01-20 07:40", "2025-06-05;2026-01-20 08:00"]
    assert "--column date=date" in refusal(stream(cells, "date;time"))
    assert seconds(cells, "date;time", columns={"date": "date"}) == SECONDS
    assert seconds(cells, "date;time", columns={"date": ""}) == [0, 1200]


def test_dates_that_cannot_be_read_are_not_dropped(seconds, refusal):
    cells = ["02/06;07:40", "05/06;08:00"]
    assert "--time-format" in refusal(stream(cells, "Tarehe;time"))
    assert seconds(cells, "Tarehe;time", time_format="%d/%m") == SECONDS


@pytest.mark.parametrize(
    ("titles", "cells", "option"),
    [
        ("Expiry date;time", TWO_DAYS, "--column 'date=Expiry date'"),
        ("Packed;time", ["2025-06-02;0", "2025-06-05;75"], "--column date=Packed"),
        ("date;time", ["2025-06-02;2025-06-02 23:00", "2025-06-02;2025-06-03 01:00"], "--column date=date"),
        ("date;time", ["2025-06-02 06:00;07:00", "2025-06-03 06:30;07:00"], "--column time=date"),
        ("time;Era", ["07:00;114/06/02", "08:00;114/06/03"], "--column date=Era"),
        ("time;Left", ["07:00;07:30", "08:00;08:30"], "--column time=Left"),
        ("time;Weekday", ["07:00;Mon", "08:00;Tue"], "--clock-days rolling"),
        ("time;tz", ["2025-06-02 07:00;+02:00", "2025-06-02 08:00;+01:00"], "--column time=time+tz"),
        ("time;Gross;Tare", ["0;900;600", "1;950;600"], "--column weight_kg=Gross"),
        ("time;Uzito", ["0;4.5", "1;9"], "--column weight_kg=Uzito"),
        ("time;Weight class", ["0;1", "1;2"], "--column 'weight_kg=Weight class'"),
        ("time;Bag No. Weight", ["0;4.5", "1;9"], "--column 'weight_kg=Bag No. Weight'"),
        ("time;Note", ["0;about 4 kg", "1;about 9 kg"], "--column weight_kg=Note"),
        ("time;Round", ["07:00;Mon 2 Jun", "08:00;Tue 3 Jun"], "--column date=Round"),
        ("time;Round", ["07:00;2025_06_02", "08:00;2025_06_03"], "--column date=Round"),
        ("time;Round", ["07:00;02.06", "08:00;03.06"], "--column date=Round"),
        ("time;Round", ["07:00;Mon", "08:00;Tue"], "--clock-days rolling"),
        ("time;Limit (kg)", ["0;25", "1;25"], "--column 'weight_kg=Limit (kg)'"),
        ("time;Packed", ["0;"] * 1500 + ["1;2025-06-02"], "--column date=Packed"),
    ],
)
def test_a_column_that_is_left_out_is_named_with_its_option(read, titles, cells, option):
    result = read(stream(cells, titles))
    assert any(option in warning for warning in result.warnings)
    assert not any(item.weight_kg for item in result.items)


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Amount (kg)", ["2.5", "7"]),
        ("kg_collected", ["2.5", "7"]),
        ("Nettogewicht [g]", ["2500", "7000"]),
        ("Масса, кг", ["2,5", "7"]),
        ("重量克", ["2500", "7000"]),
        ("Uzito", ["2.5 kg", "7000 g"]),
        ("Gross kg;Tare kg;Net kg", ["3.5;1;2.5", "8;1;7"]),
        ("weight;unit", ["2500;g", "7;KG"]),
        ("Weight at scan (kg)", ["2.5", "7"]),
        ("weight;uom", ["2500;G", "7000;G"]),
        ("Qty;UOM", ["2.5;kg", "7000;g"]),
    ],
)
def test_a_weight_is_used_whatever_its_title(read, titles, cells):
    items = read(stream([f"{n};{cell}" for n, cell in enumerate(cells)], f"time;{titles}")).items
    assert [item.weight_kg for item in items] == [2.5, 7]


def test_a_weight_is_used_though_half_its_cells_are_no_numbers(read):
    assert [item.weight_kg for item in read(stream(["0;2.5", "1;<0.1"], "time;Amount (kg)")).items] == [2.5, None]


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Bag Tag", ["17", "19"]),
        ("RFID Tag", ["100231", "100877"]),
        ("Day shift", ["1", "0"]),
        ("Data", ["1234", "3456"]),
        ("Room", ["1/12", "2/14"]),
        ("Lot", ["20250101", "20240505"]),
        ("Weighbridge", ["1", "2"]),
    ],
)
def test_a_column_that_only_resembles_one_of_ours_changes_nothing(read, title, cells):
    items = read(stream([f"07:40;{cells[0]}", f"07:50;{cells[1]}"], f"time;{title}")).items
    assert items == [Arrival("A0", 0, "sharps"), Arrival("A1", 600, "sharps")]


@pytest.mark.parametrize(
    ("titles", "cells", "pattern", "span_s"),
    [
        ("time;ms", ["07:40:00;5", "07:40:01;255"], None, 1.25),
        ("time;Millisecond", ["2025-06-02T07:40:00Z;5", "2025-06-02T07:40:01Z;255"], None, 1.25),
        ("time;nanos", ["1748850000;0", "1748850001;250000000"], None, 1.25),
        ("time;sec;msec", ["7:40 AM;9;0", "7:41 AM;10;250"], None, 61.25),
        ("time;ms", ["015500;5", "015501;255"], "%H%M%S.%f", 1.25),
    ],
)
def test_the_end_of_a_time_in_its_own_column_is_named_and_can_be_joined(read, titles, cells, pattern, span_s):
    joined = titles.replace(";", "+")
    (warning,) = (text for text in read(stream(cells, titles)).warnings if f"--column time={joined}" in text)
    assert (pattern or "") in warning
    assert read(stream(cells, titles), columns={"time": joined}, time_format=pattern).span_s == span_s


def test_tons_are_not_taken_for_kilograms(refusal):
    assert "--weight-unit" in refusal(stream(["0;2.5"], "time;net_tons"))


def test_other_columns_get_no_warning(read):
    assert read(stream(["0;Ann;17;A-12;10.0.0.7", "1;Bo;45210;B-7;10.0.0.9"], "time;by;chute;bin;host")).warnings == []


def merged(rows, *ranges):
    book = workbook(log=rows)
    for cells in ranges:
        book["log"].merge_cells(cells)
    return saved(book)


def test_merged_cells_hold_their_value_in_every_row(read):
    day = dt.date(2025, 6, 2)
    rows = [
        ["Gate 2"],
        ["id", "date", "time", "category", "source"],
        ["A", day, dt.time(7, 40), "chemical", "East"],
        ["B", None, dt.time(7, 45)],
        ["C", None, dt.time(8, 0)],
    ]
    result = read(merged(rows, "A1:E1", "B3:B5", "D3:D4", "E3:E4"), default_category="infectious")
    assert result.warnings == []
    assert result.items == [
        Arrival("A", 0, "chemical", source="East"),
        Arrival("B", 300, "chemical", source="East"),
        Arrival("C", 1200, "infectious"),
    ]


def test_an_item_that_is_two_rows_high_counts_once(read):
    rows = [["time", "category"], [0, "sharps"], [], [5, "sharps"]]
    assert [item.time_s for item in read(merged(rows, "A2:A3", "B2:B3")).items] == [0, 5]


def test_a_header_of_two_rows_and_cells_merged_sideways(read):
    rows = [
        ["id", "time", "group", "category", "Weight (g)"],
        [None, None, None, None, "gross", "net"],
        ["A", 0, "sharps", None, 900, 500],
    ]
    book = merged(rows, "A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1", "C3:D3")
    assert read(book).items == [Arrival("A", 0, "sharps", weight_kg=0.5)]


def test_a_row_of_units_belongs_to_the_header(read):
    assert read("id,time,category,weight\n,min,,[g]\nA,2,sharps,500\n").items == [
        Arrival("A", 120, "sharps", None, 0.5)
    ]


@pytest.mark.parametrize("separator", ",;")
def test_a_header_below_the_rows_that_are_searched_names_the_limit(read, refusal, separator):
    table = "id,time,category\nA,0,sharps\n".replace(",", separator)
    assert "limit of 50 rows" in refusal("remark, see above\n" * 70 + table)
    assert len(read("remark\n" * 49 + table).items) == 1


def with_a_column(figures, more=""):
    rows = "".join(f"A{n},{n},sharps,{figure}{more and ',4'}\n" for n, figure in enumerate(figures))
    return f"item_id,time,category,xq{more}\n{rows}"


def test_whole_numbers_that_may_be_weights_are_named_under_any_title(read):
    (warning,) = read(with_a_column([12, 7, 9])).warnings
    assert "--column weight_kg=xq" in warning
    assert read(with_a_column([12, 7, 9]), columns={"weight_kg": ""}).warnings == []
    assert read(with_a_column([12, 7, 9], ",weight_kg")).warnings == []


@pytest.mark.parametrize("figures", [[1, 2, 3], [5, 5, 5], ["012", "007", "009"]])
def test_row_numbers_and_codes_are_ignored_in_silence(read, figures):
    assert read(with_a_column(figures)).warnings == []
