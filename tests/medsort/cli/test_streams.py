"""`medsort arrivals` and `medsort generate`, run as a user would."""

import csv
import json
import os
import sys

import pytest

from tests.support import medsort, shared


def test_a_generated_stream_is_plain_csv_and_reads_back_from_standard_input(tmp_path):
    path = tmp_path / "day.csv"
    options = [
        "--pattern",
        "bursts",
        "--mix",
        "realistic",
        "--duration",
        "10min",
        "--weights",
        "--sources",
        4,
        "--lines",
    ]
    assert medsort("generate", *options, "--out", path).returncode == 0
    text = path.read_text(encoding="utf-8")
    assert medsort("generate", *options).stdout == text

    result = medsort("arrivals", "-", "--json", input=text)
    document, rows = json.loads(result.stdout), list(csv.DictReader(text.splitlines()))
    assert result.stderr == "" and len(rows) > 100
    assert [
        [str(item[key]) for key in ("item_id", "time_s", "category", "weight_kg", "source", "line")]
        for item in document["items"]
    ] == [list(row.values()) for row in rows]
    assert json.loads(medsort("arrivals", "-", "--json", input=result.stdout).stdout)["items"] == document["items"]


def test_the_report_shows_columns_span_peak_mix_and_oddities_as_plain_text():
    text = "Bag;When;Kind\n[red]\x1b[2J;0;injury\n医院;30;yellow\nC;300;?\n"
    options = ["--column", "id=Bag", "--column", "time=When", "--column", "category=Kind"]
    ascii_terminal = {**os.environ, "PYTHONIOENCODING": "ascii"}
    result = medsort("arrivals", "-", *options, "--map-category", "yellow=infectious", input=text, env=ascii_terminal)
    for words in ("time = 'When'", "5.0 min", "2 in a minute", "33.3%", "(manual lane)", r"'[red]\x1b[2J'"):
        assert words in result.stdout
    assert "1 item with an unknown or empty category" in result.stderr


def test_the_blantyre_log_is_read_by_options_alone_and_its_gaps_are_pointed_out():
    log = shared("streams/blantyre_skip_arrivals.csv")
    options = ["--column", "time=start", "--column", "source=skip_origin", "--default-category", "infectious", "--json"]
    result = medsort("arrivals", log, *options)
    document = json.loads(result.stdout)
    assert len(document["items"]) == document["mix"]["infectious"] == 1532
    assert document["items"][0]["time_s"] == 0 and "the longest is 8.9 years" in result.stderr
    assert json.loads(medsort("arrivals", log, *options, "--max-gap", "1min").stdout)["span_s"] <= 1531 * 60


def test_bad_input_exits_with_2_and_no_traceback():
    for arguments, words in (
        (["arrivals", "nowhere.csv"], "nowhere.csv: there is no such file"),
        (["arrivals", "-", "--column", "time"], "--column time=start"),
        (["generate", "--mix", "lots"], "'lots' is not a mix"),
    ):
        result = medsort(*arguments, input="")
        assert (result.returncode, result.stdout) == (2, "")
        assert words in result.stderr and "Traceback" not in result.stderr


def test_the_reading_options_reach_other_commands_and_skipped_rows_are_listed():
    text = "id,date,time,category\nA,2025-06-02,740,sharps\nB,,,sharps\nC,,815,sharps\n"
    options = ["--time-format", "%H%M", "--fill-down", "date", "--skip-bad-rows"]
    document = json.loads(medsort("arrivals", "-", "--json", *options, input=text).stdout)
    assert [item["time_s"] for item in document["items"]] == [0, 2100]
    assert document["skipped_rows"] == [{"row": 3, "column": "time", "problem": "the time is missing"}]
    result = medsort("batch", "paper", "-", *options, input=text)
    assert len(json.loads(result.stdout)["items"]) == 2 and "skipped 1 of 3 rows" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce a limit on memory")
def test_running_out_of_memory_is_one_line(tmp_path):
    import resource

    with (tmp_path / "huge.json").open("w", encoding="utf-8") as file:
        file.writelines(['{"note": "', *["x" * 2**20] * 100, '🙂"}'])  # four bytes a character
    limit = 400 << 20
    result = medsort(
        "arrivals", tmp_path / "huge.json", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
    )
    assert result.returncode == 2 and result.stderr.count("\n") == 1 and "out of memory" in result.stderr
