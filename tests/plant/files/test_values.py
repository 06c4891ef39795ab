"""Categories, weights, ids, trailers, and the columns of foreign logs."""

import pytest

from plant.arrival import Arrival
from plant.files.arrivals.categories import CategoryNames
from plant.files.arrivals.options import ReadOptions
from plant.site import load_site


def with_categories(*names):
    return "item_id;time;category\n" + "".join(f"A{n};{n};{name}\n" for n, name in enumerate(names))


def with_weights(cells, title="weight_kg", delimiter="\t"):
    rows = [["id", "time", "category", title], *([f"A{n}", str(n), "sharps", cell] for n, cell in enumerate(cells))]
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("category", "names"),
    [
        ("infectious", ["INFECTIOUS", "感染性废物", "841-001-01", "18 01 03*", "180103", "18 01 03* Infectious waste"]),
        ("sharps", ["Injury", "损伤性废物", "HW01 841-002-01", "831-002-01", "18 01 01", "损伤性废物（841-002-01）"]),
        ("pathological", ["anatomical", "病理性废物", "841-003-01", "18 01 02", "PATOLOGICO"]),
        ("chemical", ["Chemicals", "化学性废物", "841-004-01", "18 01 06*", "18.01.07"]),
        ("pharmaceutical", ["drugs", "药物性废物", "841-005-01", "18 01 08*", "18-01-09"]),
    ],
)
def test_categories_by_their_usual_names(read, category, names):
    assert read(with_categories(*names)).items == read(with_categories(*[category] * len(names))).items


def test_no_built_in_alias_is_claimed_by_two_categories():
    aliases = {category.id: category.aliases for category in load_site("paper").categories}
    names = CategoryNames(aliases, ReadOptions())
    assert {category: set(names.resolve(aliases[category])) for category in aliases} == {c: {c} for c in aliases}


def test_a_name_that_two_categories_claim_is_neither():
    names = CategoryNames({"PET-1": ["clear"], "PET1": ["Clear"]}, ReadOptions())
    assert list(names.resolve(["PET-1", "PET1", "pet 1", "clear"])) == ["PET-1", "PET1", "pet 1", "clear"]


def test_what_is_not_known_for_sure_goes_to_the_manual_lane_and_is_counted(read):
    names = ["non-infectious", "infectous", "HW01", "18 01 04", "18 01 03* sharps", "", ""]
    stream = read(with_categories(*names))
    assert [item.category for item in stream.items] == names
    assert "7 items with an unknown or empty category" in stream.warnings[0] and "2 empty" in stream.warnings[0]


def test_a_mapping_goes_before_aliases_and_a_pattern_after_them(read):
    mapping = {"Yellow": "infectious", "cytotoxic": "manual", "box [a]*": "injury", "*": "chemical"}
    text = with_categories("yellow", "Cytotoxic", "Box [A] 7", "anatomical", "other", "")
    categories = [item.category for item in read(text, categories=mapping, default_category="sharps").items]
    assert categories == ["infectious", "", "sharps", "pathological", "chemical", "sharps"]


def test_a_mapping_to_no_category_is_refused(refusal):
    assert "Did you mean 'infectious'" in refusal(with_categories("x"), categories={"x": "infectous"})


@pytest.mark.parametrize(
    ("cells", "title", "weights_kg"),
    [
        (["1,5", "1,250"], "weight_kg", [1.5, 1.25]),
        (["1.250", "0.5"], "weight_kg", [1.25, 0.5]),
        (["1.234,5", "1.250"], "weight_kg", [1234.5, 1250]),
        (["1,234.5", "1,250", "1'250", "1\u202f250"], "weight_kg", [1234.5, 1250, 1250, 1250]),
        (["1.5 kg", "500g", "2 LBS.", "0,002 t", "３公斤"], "weight", [1.5, 0.5, 0.90718474, 2, 3]),
        (["1500", "2 kg"], "Weight (g)", [1.5, 2]),
        (["10"], "weight_lb", [4.5359237]),
        (["", "n/a", "-"], "weight_kg", [None, None, None]),
    ],
)
def test_weights(read, cells, title, weights_kg):
    assert [item.weight_kg for item in read(with_weights(cells, title)).items] == weights_kg


@pytest.mark.parametrize(
    ("cells", "title", "option", "weight_kg"),
    [
        (["1,250"], "weight_kg", {"decimal": "comma"}, 1.25),
        (["1,250"], "weight_kg", {"decimal": "point"}, 1250),
        (["1.250", "2,5"], "weight_kg", {"decimal": "comma"}, 1250),
        (["500", "700 g"], "weight", {"weight_unit": "g"}, 0.5),
        (["500"], "weight (gr.)", {"weight_unit": "g"}, 0.5),
    ],
)
def test_an_ambiguous_weight_names_the_option_that_settles_it(read, refusal, cells, title, option, weight_kg):
    [name] = option
    assert f"--{name.replace('_', '-')}" in refusal(with_weights(cells, title))
    assert read(with_weights(cells, title), **option).items[0].weight_kg == weight_kg


def test_semicolons_speak_for_the_decimal_comma(read):
    assert read(with_weights(["1,250"], delimiter=";")).items[0].weight_kg == 1.25
    assert "--decimal comma" in read(with_weights(["1.250"], delimiter=";")).warnings[0]


@pytest.mark.parametrize("cell", ["-1", "heavy", "1 2", "1.2.3", "3 stone", "inf", "1_0", "#DIV/0!"])
def test_an_impossible_weight_is_unknown_and_counted(read, cell):
    stream = read(with_weights([cell, "2", cell]))
    assert [item.weight_kg for item in stream.items] == [None, 2, None]
    assert "2 items" in stream.warnings[0] and f"{cell!r} at line 2" in stream.warnings[0]


def test_an_impossible_age_is_none_used_and_counted(read):
    stream = read("id,time,category,age_h\nA,0,sharps,-3\nB,1,sharps,5\n")
    assert [item.age_h for item in stream.items] == [0, 5] and "no age is known for 1 item" in stream.warnings[0]


def test_all_optional_columns(read):
    text = "item_id,time,category,trailer,weight_kg,source,line,age_h\nA,1,sharps,t3,2,Ward 4,L1,40\nB,2,sharps,,,,,\n"
    assert read(text).items == [Arrival("A", 1, "sharps", "T3", 2, "Ward 4", "L1", 40), Arrival("B", 2, "sharps")]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("T9,L1", "line 2, column 'trailer': the site has no trailer 'T9'"),
        ("T1,L1", "line 2, column 'trailer': the trailer 'T1' does not take sharps waste"),
        ("T3,L9", "line 2, column 'line': the site has no line 'L9'"),
    ],
)
def test_trailers_and_lines_must_fit_the_site(refusal, cells, words):
    assert words in refusal(f"item_id,time,category,trailer,line\nA,0,sharps,{cells}\n")


def test_an_item_for_the_manual_lane_has_no_trailer(read):
    assert read("item_id,time,category,trailer\nA,0,mystery,T1\n").items == [Arrival("A", 0, "mystery")]


REPEATS = "item_id,time,category\nA,0,sharps\nA~2,1,sharps\n\nA,2,chemical\n"


def test_a_repeated_id_is_reported_with_both_rows(refusal):
    assert "'A' stands in both line 2 and line 5" in refusal(REPEATS)


@pytest.mark.parametrize(("choice", "ids"), [("skip", ["A", "A~2"]), ("rename", ["A", "A~2", "A~3"])])
def test_a_repeated_id_can_be_skipped_or_renamed(read, choice, ids):
    stream = read(REPEATS, repeated_ids=choice)
    assert [item.item_id for item in stream.items] == ids
    assert "both line 2 and line 5" in stream.warnings[0]


def test_made_up_ids_clash_with_none_and_do_not_depend_on_the_window(read):
    text = "item_id,time,category\n,0,sharps\nitem-000001,1,sharps\n,2,sharps\n"
    assert [item.item_id for item in read(text).items] == ["item-000001~2", "item-000001", "item-000003"]
    assert [item.item_id for item in read(text, start="2").items] == ["item-000003"]


def test_ids_that_a_spreadsheet_has_spoiled_get_a_warning(read):
    assert "rounded" in read("item_id,time,category\n4.00638E+12,0,sharps\n").warnings[0]


FOREIGN = "Gate log\nSeen at,Bag colour,Net (g),line\n5,yellow,1500,17\n"


def test_a_foreign_log_is_read_by_options(read):
    columns = {"time": "seen at", "category": "Bag colour", "weight": "Net (g)", "line": ""}
    stream = read(FOREIGN, columns=columns, categories={"yellow": "infectious"})
    assert stream.items == [Arrival("item-000001", 5, "infectious", weight_kg=1.5)]
    assert stream.form.ignored_columns == ["line"]


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        (FOREIGN, {}, "line 2: there is no time column among 'Seen at', 'Bag colour'"),
        (FOREIGN, {"time": "Seen at"}, "--column category=NAME"),
        (FOREIGN, {"time": "Sen at"}, "Did you mean 'Seen at'"),
        (FOREIGN, {"tiem": "Seen at"}, "Did you mean 'time'"),
        ("id,barcode,time,category\n1,2,0,sharps\n", {}, "--column item_id=NAME"),
        ("time,category,Category\n0,sharps,chemical\n", {}, "could each be the category"),
        ("A,0,sharps\n", {}, "--no-header"),
    ],
)
def test_a_column_that_is_missing_or_in_doubt_is_refused(refusal, content, columns, words):
    assert words in refusal(content, columns=columns)


def test_a_file_without_a_header(read):
    assert read("A,0,sharps,2\n", no_header=True, columns={"weight_kg": "4"}).items == [
        Arrival("A", 0, "sharps", None, 2)
    ]


def test_a_mistyped_optional_column_gets_a_warning(read):
    assert "--column trailer=NAME" in read("item_id,time,category,trailor\nA,0,sharps,T3\n").warnings[0]
