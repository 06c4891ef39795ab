import io
import json
import zipfile

import pytest

from plant.errors import InputError
from plant.files import limits
from plant.files.arrivals import read_arrivals
from plant.files.documents import load_json
from plant.instance import Instance
from plant.site import load_site
from tests.plant.files.test_forms import FORMS

HEADER = "item_id,time,category\n"


@pytest.mark.parametrize(
    ("limit_bytes", "load"),
    [
        (limits.MAX_STREAM_BYTES, lambda path: read_arrivals(path, load_site("paper"))),
        (limits.MAX_JSON_BYTES, lambda path: load_json(path, Instance)),
        (limits.MAX_TOML_BYTES, load_site),
    ],
    ids=["stream", "json", "toml"],
)
def test_a_file_that_is_too_large_is_refused(tmp_path, limit_bytes, load):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(limit_bytes + 1)
    with pytest.raises(InputError, match=f"limit of {limit_bytes // limits.MIB} MiB"):
        load(tmp_path / "sparse")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: HEADER + "A,0,\n" * (limits.MAX_ROWS + 2000), "5,000,000 rows"),
        (lambda: "[" + "{}," * (limits.MAX_ROWS + 2000) + "{}]", "5,000,000 rows"),
        (lambda: HEADER + "A,0,sharps" + "," * limits.MAX_COLUMNS, "1,000 columns"),
        (lambda: "{" + ",".join(f'"{n}": 1' for n in range(limits.MAX_COLUMNS + 1)) + "}", "1,000 columns"),
        (lambda: json.dumps([dict.fromkeys(range(1000), 1)] + [{"0": 1}] * 100_002), "100,000,000"),
        (lambda: HEADER + "A" * 201 + ",0,sharps", "200 characters"),
        (lambda: HEADER + "A," * limits.MIB, "1,048,576 characters"),
        (lambda: "[" * 100_000, "64 levels"),
        (lambda: '{"a":' * 100 + "1" + "}" * 100, "64 levels"),
        (lambda: HEADER + "A,1900-01-02,sharps\nB,2199-01-01,sharps\n", "126.8 years"),
    ],
)
def test_a_stream_past_a_limit_is_refused(refusal, make, words):
    assert f"limit of {words}" in refusal(make())


def with_sheet_changed(change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(FORMS["xlsx"])) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet1.xml") else old.read(name))
    return file.getvalue()


def test_a_workbook_that_unpacks_too_far_is_refused(refusal):
    assert "over the limit of 16 MiB" in refusal(with_sheet_changed(lambda xml: xml + b" " * 17 * limits.MIB))


def test_a_workbook_that_defines_entities_is_refused(refusal):
    entity = b'<!DOCTYPE worksheet [<!ENTITY a "b">]><worksheet'
    assert "not a readable xlsx" in refusal(with_sheet_changed(lambda xml: xml.replace(b"<worksheet", entity, 1)))


def test_a_workbook_that_understates_its_range_loses_no_row(read):
    def understate(xml):
        assert b'ref="A1:E4"' in xml
        return xml.replace(b'ref="A1:E4"', b'ref="A1:C2"')

    assert read(with_sheet_changed(understate)).items == read(FORMS["xlsx"]).items
