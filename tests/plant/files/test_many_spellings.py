"""One stream in many spellings, titles and languages.

Each file reads as the clean one does, or a refusal or a warning names an option that makes it so. The user here knows
what is true of the file, but gives an option only when a message offers it.
"""

import csv
import datetime as dt
import io
import json
import random
import re
from collections import Counter

from plant.errors import InputError
from plant.files.wording import as_option
from tests.plant.files.test_forms import saved, workbook

SEEDS = range(400)
# For the id, the date, the time, the category and the weight. Some are known by name, and many are not.
TITLES = [
    ("item_id", "date", "time", "category", "weight"),
    ("Bag ID", "Collection Date", "Time", "Waste Type", "Quantity"),
    ("BARCODE", "SCAN_DT", "SCAN_TM", "TYPE", "NET_WT"),
    ("Ticket", "Date In", "Time In", "Material", "Net"),
    ("Nr.", "Abholdatum", "Uhrzeit", "Abfallart", "Menge"),
    ("N°", "Jour de collecte", "Heure", "Catégorie", "Poids net"),
    ("Código", "Fecha de ingreso", "Hora", "Tipo", "Peso neto"),
    ("Numer", "Data", "Godzina", "Rodzaj", "Waga"),
    ("Номер", "Дата", "Время", "Класс", "Масса"),
    ("编号", "收集日期", "时间", "类别", "净重"),
    ("番号", "回収日", "時刻", "種類", "重さ"),
    ("Nambari", "Tarehe", "Saa", "Aina", "Uzito"),
]
CATEGORIES = {
    "sharps": ["sharps", "Needles", "损伤性废物", "18 01 01"],
    "infectious": ["INFECTIOUS", "infectieux", "感染性废物", "180103"],
}
DATES = [
    *["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y年%m月%d日", "%d %b %Y", "%d-%b-%y", "%B %d, %Y"],
    *["%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y%m%d", "%d%m%y", "%d%m%Y", "%m%d%Y", "%Y%j"],
]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%Hh%M", "%H时%M分", "%H%M", "%H%M%S", "%H.%M", "%H.%M.%S", "%H:%M:%S.000"]
EPOCH = dt.datetime(1970, 1, 1)
COUNTS = {
    "epoch-s": lambda moment: f"{(moment - EPOCH).total_seconds():.0f}",
    "epoch-ms": lambda moment: f"{(moment - EPOCH).total_seconds():.0f}000",
    "epoch-ns": lambda moment: f"{(moment - EPOCH).total_seconds():.0f}000000000",
    "excel": lambda moment: repr((moment - EPOCH) / dt.timedelta(days=1) + 25569),
}


def clean_stream(rng):
    moment = dt.datetime(rng.randint(2015, 2030), rng.randint(1, 12), rng.randint(1, 28), rng.randint(0, 23))
    longest_step = rng.choice([10, 200, 3000])
    for number in range(rng.choice([2, 3, 8, 40])):
        moment += dt.timedelta(minutes=rng.randint(1, longest_step))
        yield f"B{number}", moment, rng.choice(list(CATEGORIES)), rng.randrange(1, 200, 2) / 8


def as_a_number(rng, cells):
    """What a spreadsheet or a data frame makes of digits."""
    if all(map(str.isdigit, cells)) and len(cells[0]) < 15:
        return list(map(rng.choice([str, lambda cell: str(int(cell)), lambda cell: f"{int(cell)}.0"]), cells))
    return cells


def time_columns(rng, moments, date_title, time_title):
    """The columns, and what is true of them: the words that offer an option -> that option."""
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    order = "".join(sorted("dmy", key=lambda part: date.lower().replace("%b", "%m").find(f"%{part}")))
    truth = {as_option("time", time_title): {"columns": {"time": time_title}}}
    if "%d" in date:
        truth[f"--date-order {order}"] = {"date_order": order}
    layout = rng.choice(["two columns", "two columns", "one column", "count"])
    if layout == "count":
        unit = rng.choice(list(COUNTS))
        return {time_title: list(map(COUNTS[unit], moments))}, truth | {f"--time-unit {unit}": {"time_unit": unit}}
    if layout == "one column":
        pattern = date + ("" if re.fullmatch("(%.)+", date + clock) else " ") + clock
        columns = {time_title: [moment.strftime(pattern) for moment in moments]}
        return columns, truth | {"--time-format": {"time_format": pattern}}
    columns = {
        title: as_a_number(rng, [moment.strftime(pattern) for moment in moments])
        for title, pattern in ((date_title, date), (time_title, clock))
    }
    return columns, truth | {
        as_option("date", date_title): {"columns": {"date": date_title}},
        "Give --column date=NAME": {"columns": {"date": date_title}},
        f"--time-format {clock} ": {"time_format": clock},
        "--time-format": {"time_format": f"{date} {clock}"},
    }


def weight_column(rng, weights_kg, title):
    mark, place = rng.choice(".,"), rng.choice(["title", "title", "cell", "nowhere"])
    # Whole numbers without a unit, under a title that is not known, look like nothing at all.
    unit, per_kg = rng.choice([("kg", 1), ("g", 1000)][: 1 if (place, title) == ("nowhere", "Uzito") else 2])
    title += rng.choice([f" ({unit})", f" [{unit}]", f"_{unit}"]) if place == "title" else ""
    ending = f" {unit}" if place == "cell" else ""
    truth = {
        as_option("weight_kg", title): {"columns": {"weight_kg": title}},
        "--weight-unit": {"weight_unit": unit},
        "--decimal": {"decimal": "point" if mark == "." else "comma"},
    }
    return {title: [f"{weight * per_kg:g}".replace(".", mark) + ending for weight in weights_kg]}, truth


def written(rng, columns):
    titles = rng.sample(list(columns), len(columns))
    rows = [titles, *map(list, zip(*(columns[title] for title in titles), strict=True))]
    form = rng.choices(["csv", "json", "xlsx"], [20, 4, 1])[0]
    if form == "json":
        return json.dumps([dict(zip(titles, row, strict=True)) for row in rows[1:]])
    if form == "xlsx":
        return saved(workbook(log=rows))
    if rng.random() < 0.2:
        rows = [[index, *row] for index, row in zip(["", *range(len(rows) - 1)], rows, strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t|")).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def spelled(rng, rows):
    ids, moments, categories, weights_kg = zip(*rows, strict=True)
    id_title, date_title, time_title, category_title, weight_title = rng.choice(TITLES)
    times, time_truth = time_columns(rng, moments, date_title, time_title)
    weights, weight_truth = weight_column(rng, weights_kg, weight_title)
    columns = {id_title: ids, category_title: [rng.choice(CATEGORIES[name]) for name in categories], **times, **weights}
    truth = {
        "--column time=NAME": {"columns": {"time": time_title}},
        "--column category=NAME": {"columns": {"category": category_title}},
        "--column item_id=NAME": {"columns": {"item_id": id_title}},
    }
    return written(rng, columns), truth | time_truth | weight_truth


def outcome(read, seed):
    rng = random.Random(seed)
    rows = list(clean_stream(rng))
    clean = [(item_id, (moment - rows[0][1]).total_seconds(), *rest) for item_id, moment, *rest in rows]
    content, truth = spelled(rng, rows)
    options, history = {"columns": {}}, []
    while True:
        try:
            stream = read(content, **options)
        except InputError as error:
            history.append("refused")
            said = got = str(error)
        else:
            got = [(item.item_id, item.time_s, item.category, item.weight_kg) for item in stream.items]
            if got == clean:
                return history[0] if history else "right"
            history.append("warned")
            said = " ".join(stream.warnings)
        offered = next((words for words in truth if words in said), None)
        assert offered, f"seed {seed}, {options}: no advice leads from {got[:3]} to {clean[:3]}: {said}"
        option = truth.pop(offered)
        options |= option | {"columns": options["columns"] | option.get("columns", {})}


def test_no_spelling_differs_in_silence_and_all_advice_leads_to_the_clean_stream(read):
    outcomes = Counter(outcome(read, seed) for seed in SEEDS)
    assert outcomes["right"] > len(SEEDS) / 8, outcomes  # to refuse everything is no way to pass
