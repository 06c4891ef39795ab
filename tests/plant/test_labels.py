import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from plant.labels import read_label
from plant.scanner_text import Label
from plant.site.label_rules import LabelRule

GS1 = [LabelRule(gs1={}, categories={"S": "sharps"}, sources={"0614141000012": "St Mary"})]
SSCC = "106141411234567897"
CODED = LabelRule(
    pattern=r"(?P<source>[A-Z]+)/(?P<category>\w*)/(?P<id>\d+)/(?P<weight>[^/]*)/(?P<date>\d*)",
    categories={"P": "pathological"},
    category="infectious",
    weight_decimals=2,
    date_format="%d%m%y",
)


@pytest.mark.parametrize(
    "text",
    [
        f"]C100{SSCC}3102000525132612014120614141000012" + "91S",
        f"]d291S\x1d00{SSCC}3102000525132612014120614141000012\r\n",
        f"\x1d91S<GS>00{SSCC}3102000525132612014120614141000012",
        f"(00) {SSCC} (3102) 000525 (13) 261201 (412) 0614141000012 (91) S",
        f"https://example.com/00/{SSCC}?3102=000525&13=261201&412=0614141000012&91=S",
    ],
)
def test_gs1_is_read_in_every_form_that_scanners_send(text):
    assert read_label(GS1, text) == Label(SSCC, "sharps", "St Mary", 5.25, datetime.datetime(2026, 12, 1))


def test_gs1_gives_ids_of_bins_and_weights_in_pounds():
    assert read_label(GS1, "(8003)00614141000012BIN7(3201)000100") == Label("00614141000012BIN7", "", None, 4.535924)
    assert read_label(GS1, "(01)09506000134352(21)A1").item_id == "09506000134352A1"


@pytest.mark.parametrize(
    ("text", "damage"),
    [
        (f"00{SSCC[:-1]}0", "check digit of its (00)"),
        ("(8003)00614141000013BIN7", "check digit of its (8003)"),
        (f"]C100{SSCC[:9]}", "cannot be read"),
        (f"00{SSCC}13260231", "no date"),
    ],
)
def test_a_damaged_gs1_label_is_not_trusted(text, damage):
    assert damage in read_label(GS1, text).damage


@pytest.mark.parametrize("text", ["BAG-1", "100234", "9100234", "0012", "", "x" * 100_000])
def test_a_plain_id_fits_no_rule(text):
    assert read_label([*GS1, CODED], text) is None


def test_a_pattern_gives_its_groups():
    assert read_label([*GS1, CODED], "MARY/P/0042/0525/011226") == Label(
        "0042", "pathological", "MARY", 5.25, datetime.datetime(2026, 12, 1)
    )
    assert read_label([CODED], "MARY//0042/1,5/") == Label("0042", "infectious", "MARY", 1.5)
    assert "no number" in read_label([CODED], "MARY/P/0042/nan/").damage
    assert "no date" in read_label([CODED], "MARY/P/0042//310226").damage


def test_a_pattern_that_would_backtrack_for_years_ends():
    assert read_label([LabelRule(pattern=r"(?P<id>(a+)+)(a|aa)*b")], "a" * 199 + "!") is None


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({}, "either"),
        ({"pattern": "(?P<id>a"}, "not valid"),
        ({"pattern": r"(a)\1"}, "back-references"),
        ({"pattern": r"(?P<id>.{1,999}.{1,999})"}, "too large"),
        ({"pattern": "(?P<categroy>a)"}, "group 'categroy'"),
        ({"pattern": "a", "date_format": "%d%m"}, "date_format"),
        ({"pattern": "a", "date_format": "%d%d"}, "date_format"),
        ({"gs1": {"id": ["01+19"]}}, "no application identifier"),
        ({"gs1": {"weight": ["311"]}}, "choose from"),
    ],
)
def test_a_rule_that_cannot_work_is_refused_when_the_site_is_loaded(rule, words):
    with pytest.raises(ValidationError, match=words):
        LabelRule(**rule)


PIECES = [
    "]C1",
    "(",
    ")",
    "00",
    SSCC,
    "01",
    "13",
    "3109",
    "3932",
    "8003",
    "8008",
    "7007",
    "91",
    "\x1d",
    "000000",
    "٣",
    "/",
]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from([*PIECES, "https://x", "?", "=", "[", "\ud800"]) | st.text(max_size=3), max_size=10))
def test_no_text_makes_the_reader_fail(pieces):
    label = read_label([*GS1, CODED], "".join(pieces))
    assert label is None or label.item_id
