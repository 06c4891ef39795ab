"""What databases and pandas write gives the items of the clean file."""

import json

import pytest

from plant.arrival import Arrival

ITEMS = [Arrival("1001", 0, "sharps", None, 4.5, "East"), Arrival("1002", 90.5, "chemical")]
COLUMNS = {
    "id": [1001, 1002],
    "time": [1748850000000, 1748850090500],
    "category": ["sharps", "chemical"],
    "weight_kg": [4.5, None],
    "source": ["East", None],
}
ROWS = [list(row) for row in zip(*COLUMNS.values(), strict=True)]
RECORDS = [dict(zip(COLUMNS, row, strict=True)) for row in ROWS]
EXPORTS = {
    "psql": """\
  id  |           time           | category | weight_kg | source
------+--------------------------+----------+-----------+--------
 1001 | 2025-06-02 07:40:00+02   | sharps   |       4.5 | East
 1002 | 2025-06-02 07:41:30.5+02 | chemical |           |
(2 rows)
""",
    "PostgreSQL COPY": "id\ttime\tcategory\tweight_kg\tsource\n1001\t2025-06-02 07:40:00\tsharps\t4.5\tEast\n"
    "1002\t2025-06-02 07:41:30.5\tchemical\t\\N\t\\N\n",
    "mysql": """\
+------+-------------------------+----------+-----------+--------+
| id   | time                    | category | weight_kg | source |
+------+-------------------------+----------+-----------+--------+
| 1001 | 2025-06-02 07:40:00.000 | sharps   |     4.500 | East   |
| 1002 | 2025-06-02 07:41:30.500 | chemical |      NULL | NULL   |
+------+-------------------------+----------+-----------+--------+
2 rows in set (0.00 sec)
""",
    "sqlcmd": """\
id,time,category,weight_kg,source
--,----,--------,---------,------
1001,2025-06-02 07:40:00.0000000 +02:00,sharps,4.5,East
1002,2025-06-02 07:41:30.5000000 +02:00,chemical,NULL,NULL

(2 rows affected)
""",
    "SQL*Plus": """\

        ID TIME                            CATEGORY    WEIGHT_KG SOURCE
---------- ------------------------------- ---------- ---------- --------
      1001 02-JUN-25 07.40.00.000000 AM    sharps            4.5 East

        ID TIME                            CATEGORY    WEIGHT_KG SOURCE
---------- ------------------------------- ---------- ---------- --------
      1002 02-JUN-25 07.41.30.500000 AM    chemical

2 rows selected.
""",
    "SQLite, Julian days": "id|time|category|weight_kg|source\n1001|2460828.81944444|sharps|4.5|East\n"
    "1002|2460828.8204919|chemical||\n",
    "pandas, index and floats": ",id,time,category,weight_kg,source\n0,1001.0,2025-06-02 07:40:00.000,sharps,4.5,East\n"
    "1,1002.0,2025-06-02 07:41:30.500,180106.0,NaN,NaN\n",
    "pandas, times as the index": ",id,category,weight_kg,source\n2025-06-02 07:40:00.000,1001,sharps,4.5,East\n"
    "2025-06-02 07:41:30.500,1002,chemical,<NA>,<NA>\n",
    "pandas, columns": json.dumps({title: dict(enumerate(cells)) for title, cells in COLUMNS.items()}),
    "pandas, index": json.dumps(dict(enumerate(RECORDS))),
    "pandas, split": json.dumps({"columns": list(COLUMNS), "index": [0, 1], "data": ROWS}),
    "pandas, table": json.dumps({"schema": {"fields": [{"name": "id"}]}, "data": RECORDS}),
    "pandas, lists": json.dumps(COLUMNS),
    "lists under a header": json.dumps([list(COLUMNS), *ROWS]),
    "phpMyAdmin": json.dumps([{"type": "header"}, {"type": "table", "name": "log", "data": RECORDS}]),
    "SQL Developer": json.dumps({"results": [{"columns": [{"name": "ID"}], "items": RECORDS}]}),
    "MongoDB": "\n".join(json.dumps({**r, "time": {"$date": {"$numberLong": str(r["time"])}}}) for r in RECORDS),
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_gives_the_items_of_the_clean_file(read, export):
    assert read(EXPORTS[export]).items == ITEMS


def test_one_null_may_be_an_id_but_two_are_none(read):
    rows = "id,time,category\nNULL,0,sharps\nNA,1,NULL\n"
    assert [(i.item_id, i.category) for i in read(rows, default_category="chemical").items] == [
        ("NULL", "sharps"),
        ("NA", "chemical"),
    ]
    assert [item.item_id for item in read(rows + "NULL,2,sharps\n").items] == ["item-000001", "NA", "item-000003"]


@pytest.mark.parametrize("wrap", [list, lambda records: {"count": 1.5, "items": records, "tags": [1]}])
def test_a_json_list_of_many_chunks_loses_no_record(read, refusal, wrap):
    records = [{"id": n, "time": n, "category": "sharps", "note": "é" * 150} for n in range(3000)]
    records[-1]["source"] = "East"
    text = json.dumps(wrap(records))
    items = read(text).items
    assert [item.item_id for item in items] == list(map(str, range(3000))) and items[-1].source == "East"
    assert "not valid JSON" in refusal(text[:-30])


@pytest.mark.parametrize(
    "text", ["-- dump\nINSERT INTO log VALUES (1, 0, 'sharps');\n", "<?xml version='1.0'?><rows/>"]
)
def test_a_dump_is_named_for_what_it_is(refusal, text):
    assert "Export the table as CSV" in refusal(text)
