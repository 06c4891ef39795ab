"""The readers answer any bytes with a result or a clear error."""

import contextlib
import json
import math

from hypothesis import given, settings
from hypothesis import strategies as st

from plant.errors import InputError
from plant.files.documents import load_json, load_toml
from tests.plant.files.test_documents import TOML, Hall
from tests.plant.files.test_forms import FORMS

SIGNS = st.text("\"'[]{},;:.=#\\\n\r\t\0 -e19é感").map(str.encode)
TIME_PARTS = [
    *["2024", "0001", "9999", "03", "13", "24", "0", "1710000000", "45363.333333", "1e9"],
    *["Mar", "mai", "Mon", "pm", "Z", "UTC", "CET", "下午", "kg", *"年月日²٣h"],
    *["2024-03-14", "01/02/2024", "08:30", "23:59:59", "+02:00", "+99", *"-/.,: T"],
]
CELLS = st.lists(st.sampled_from(TIME_PARTS), max_size=6).map("".join) | st.text(max_size=8)
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "start": CELLS,
        "until": CELLS,
        "max_gap_s": st.floats(0, 1e6),
        "date_order": st.sampled_from(["dmy", "mdy", "ymd"]),
        "time_unit": st.sampled_from(["s", "h", "epoch-s", "epoch-ms", "excel"]),
        "clock_days": st.sampled_from(["one", "rolling"]),
        "timezone": st.sampled_from(["Europe/Berlin", "+08:00", "Europe", "+99", "../x"]),
        "decimal": st.sampled_from(["point", "comma"]),
        "time_format": st.sampled_from(["%H%M", "%H.%M", "%d/%m", "%Y%m%d %H%M", "%H:%M %d.%m.%Y", "%c", "%j%z"]),
        "skip_bad_rows": st.booleans(),
        "repeated_ids": st.sampled_from(["skip", "rename"]),
    },
)


@st.composite
def damaged(draw, originals):
    data = draw(st.sampled_from([text.encode() if isinstance(text, str) else text for text in originals]))
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        data = data[:at] + draw(st.binary(max_size=4) | SIGNS) + data[at + draw(st.integers(0, 4)) :]
    return data


def check(read, content, **options):
    try:
        items = read(content, **options).items
    except InputError as error:
        assert error.place and error.problem and error.remedy and str(error).isprintable()
        return
    times_s = [item.time_s for item in items]
    assert times_s == sorted(times_s) and all(0 <= time_s < math.inf for time_s in times_s)
    assert len({item.item_id for item in items} - {""}) == len(items)
    assert all(0 <= (item.weight_kg or 0) < math.inf for item in items)


@settings(max_examples=300)
@given(content=st.binary() | damaged(FORMS.values()))
def test_a_stream_of_any_bytes(read, content):
    check(read, content)


@settings(max_examples=300)
@given(
    title=st.sampled_from(["time", "date", "weight_kg", "age_h", "Day", "Scan Date", "Net"]),
    plain=st.sampled_from(["5", "08:00", "2024-03-14 08:00", "1710000000", "0855"]),
    cells=st.lists(CELLS, min_size=1, max_size=2),
    options=st.just({}) | OPTIONS,
)
def test_a_stream_of_any_cells(read, title, plain, cells, options):
    check(read, json.dumps([{"time": plain, "category": "sharps", title: cell} for cell in cells]), **options)


@settings(max_examples=300)
@given(content=st.binary() | damaged([TOML, '{"name": "a",\n"lines": [{"speed_mps": 1, "stations": [{"id": "b"}]}]}']))
def test_a_document_of_any_bytes(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "document"
    path.write_bytes(content)
    for load in (load_toml, load_json):
        with contextlib.suppress(InputError):
            assert isinstance(load(path, Hall), Hall)
