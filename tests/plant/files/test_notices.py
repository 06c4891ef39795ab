import json

import pytest

from plant.errors import InputError
from plant.files import notices
from plant.files.arrivals import ReadOptions
from plant.files.notices import read_notices
from plant.notice import Notice
from plant.site import load_site

SITE = load_site("paper")
HEADER = "consignment,item_id,category\n"
TWO = [Notice("C1", "007", "sharps", "Süd", 1.5, "Kurz"), Notice("C1", "B2", "infectious", "Süd", None, "Kurz")]
RECORDS = [
    {"consignment": "C1", "item_id": "007", "category": "sharps", "source": "Süd", "weight_kg": 1.5, "carrier": "Kurz"},
    {"consignment": "C1", "item_id": "B2", "category": "infectious", "source": "Süd", "carrier": "Kurz"},
]


def read(tmp_path, content, **options):
    path = tmp_path / "notices"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_notices(path, SITE, ReadOptions(**options))


@pytest.mark.parametrize(
    "content",
    [
        "consignment,item_id,category,source,weight_kg,carrier,x\nC1,007,sharps,Süd,1.5,Kurz,\nC1,B2,infectious,Süd,,Kurz,",
        (
            "Avis vom Montag\r\n\r\nLieferschein-Nr.;Barcode;Abfallart;Absender;Gewicht (g);Spediteur\r\n"
            "C1;007;18 01 01;Süd;1500,0;Kurz\r\nC1; B2 ;18 01 03*;Süd;-;Kurz\r\nSumme;;;;1500;\r\n"
        ).encode("utf-16"),
        "Consignment No\tBag\tType\tHospital\tGross kg\tHaulier\nC1\t007\tSharps\tSüd\t1.5\tKurz\n"
        + "C1\tB2\tbiohazard\tSüd\t\tKurz\n" * 2,
        json.dumps(RECORDS),
        json.dumps({"notices": RECORDS}),
        "\n".join(map(json.dumps, RECORDS)),
    ],
)
def test_notices_are_read_as_people_and_programs_write_them(tmp_path, content):
    assert read(tmp_path, content).notices == TWO


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("item_id,category\nA,sharps", "no consignment column"),
        ("consignment,category\nC,sharps", "no item_id column"),
        (HEADER + "C,,sharps", "line 2.*no id"),
        (HEADER + "C,A,sharps\n,B,sharps", "line 3.*--fill-down consignment"),
        (HEADER + "C,A,sharps\nC,A,chemical", "line 2.*line 3 of the same consignment"),
        ("consignment,item_id,category,trailer\nC,A,sharps,T99", "no trailer 'T99'"),
    ],
)
def test_what_is_unclear_is_refused_with_its_place(tmp_path, content, words):
    with pytest.raises(InputError, match=f"(?s){words}"):
        read(tmp_path, content)


def test_neither_of_two_rows_that_disagree_is_kept(tmp_path):
    found = read(
        tmp_path, HEADER + "C,A,sharps\nC,A,chemical\nD,A,sharps\n,B,odd", skip_bad_rows=True, fill_down=["consignment"]
    )
    assert found.notices == [Notice("D", "A", "sharps"), Notice("D", "B", "odd")]
    assert "skipped 2 of 4 rows" in found.warnings[0] and "manual lane" in found.warnings[-1]


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(notices, "MOST_NOTICES", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(tmp_path, HEADER + "C,A,\nC,B,\nC,C,")
