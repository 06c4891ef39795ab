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


def test_a_workbook_with_shared_strings_gives_each_row_its_own(read):
    texts = ["id", "time", "category", "sharps", *(f"I{n}" for n in range(1500))]
    rows = [("s", 0, 1, 2), *(("n", n + 4, n, 3) for n in range(1500))]
    space = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    sheet = "".join(
        f'<row><c t="s"><v>{name}</v></c><c t="{kind}"><v>{time}</v></c><c t="s"><v>{category}</v></c></row>'
        for kind, name, time, category in rows
    )
    part = (
        '<Override PartName="/xl/texts.xml" '
        'ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/>'
    )
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(FORMS["xlsx"])) as old, zipfile.ZipFile(file, "w") as new:
        parts = {name: old.read(name).decode() for name in old.namelist()}
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("<Override", part + "<Override", 1)
        parts["xl/worksheets/sheet1.xml"] = f"<worksheet {space}><sheetData>{sheet}</sheetData></worksheet>"
        parts["xl/texts.xml"] = f"<sst {space}>{''.join(f'<si><t>{text}</t></si>' for text in texts)}</sst>"
        for name, xml in parts.items():
            new.writestr(name, xml)
    assert [item.item_id for item in read(file.getvalue()).items] == texts[4:]


def test_a_workbook_that_understates_its_range_loses_no_row(read):
    def understate(xml):
        assert b'ref="A1:E4"' in xml
        return xml.replace(b'ref="A1:E4"', b'ref="A1:C2"')

    assert read(with_sheet_changed(understate)).items == read(FORMS["xlsx"]).items
