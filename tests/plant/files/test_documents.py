import json

import pytest
from pydantic import BaseModel, ConfigDict, Field

from plant.errors import InputError
from plant.files.documents import load_json, load_toml
from plant.site import load_site
from plant.site.load import site_path


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Station(Strict):
    id: str
    chute_items: int = Field(4, ge=1)


class Line(Strict):
    speed_mps: float
    stations: list[Station]


class Hall(Strict):
    name: str
    lines: list[Line]
    spares: dict[str, Station | None] = {}


TOML = '''\
name = """Hôpital
[[lines]]"""  # neither is a table: [[lines]]

[[lines]]
speed_mps = 1.0
stations = [
    { id = "S1" },
    { id = "S2", chute_items = 2 },
]

[[lines]]
speed_mps = 1.5

[[lines.stations]]
id = "S3"

[[lines.stations]]
id = "S4"
chute_items = 3

[spares]
"by door".id = "S5"
'''


@pytest.fixture
def path(tmp_path):
    return tmp_path / "hall"


def refusal(load, path, text, *model):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(InputError) as raised:
        load(path, *model)
    return str(raised.value).replace(f"{path.parent}/", "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_gives_the_same_model(path, encoding, line_end):
    path.write_text(TOML, encoding="utf-8")
    clean = load_toml(path, Hall)
    path.write_bytes(TOML.replace("\n", line_end).encode(encoding))
    assert load_toml(path, Hall) == clean
    path.write_bytes(clean.model_dump_json(indent=1).replace("\n", line_end).encode(encoding))
    assert load_json(path, Hall) == clean


def test_a_site_with_chinese_comments_in_gb18030(path):
    path.write_bytes(("# 医疗废物分拣中心\n" + site_path("paper").read_text(encoding="utf-8")).encode("gb18030"))
    assert load_site(path).lines == load_site("paper").lines


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        (
            "speed_mps = 1.5",
            "sped_mps = 1.5",
            "line 12, lines[1].sped_mps: unknown key 'sped_mps'. Did you mean 'speed_mps'?",
        ),
        (
            "chute_items = 2",
            "chute_item = 2",
            "line 8, lines[0].stations[1].chute_item: unknown key 'chute_item'. Did you",
        ),
        ("chute_items = 3", "chute_items = 0", "line 19, lines[1].stations[1].chute_items: 0 should be greater than"),
        ('id = "S3"', "", "line 14, lines[1].stations[0].id: the key 'id' is missing"),
        ('".id', '".Id', "line 22, spares.by door.Id: unknown key 'Id'. Did you mean 'id'?"),
        ("[spares]", "[xyz]", "line 21, xyz: unknown key 'xyz'. The keys here are 'name', 'lines', 'spares'"),
        ("1.5", "1,5", "line 12, column 14: not valid TOML"),
    ],
)
def test_a_fault_gets_its_line_and_key(path, right, wrong, message):
    text = refusal(load_toml, path, TOML.replace(right, wrong), Hall)
    assert text.startswith(f"hall, {message}") and "\n" not in text


def test_a_fault_in_json_gets_its_line_too(path):
    text = json.dumps({"name": "a", "lines": [{"speed_mps": 1, "stations": [{"id": "a"}, {"idd": "b"}]}]}, indent=1)
    assert refusal(load_json, path, text, Hall).startswith("hall, line 11, lines[0].stations[1].idd: unknown key")


def test_a_model_that_ignores_other_keys_still_points_at_the_mistyped_one(path):
    class Lenient(BaseModel):
        vehicles: int

    assert "'vehicels'. Did you mean 'vehicles'?" in refusal(load_json, path, '{"vehicels": 3}', Lenient)


def test_many_faults_are_cut_short(path):
    message = refusal(load_json, path, json.dumps({"name": "a", "lines": [1] * 100}), Hall)
    assert message.count("\n") == 5 and "100 faults in all" in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        ('{"a": 1\n"b": 2}', "line 2, column 1: not valid JSON"),
        ('{"a": 1, "a": 2}', "'a' stands twice"),
        ('{"a": NaN}', "NaN stands where a number must"),
        pytest.param("1" * 5000, "thousands of digits", id="long number"),
    ],
)
def test_broken_json_is_refused(path, text, words):
    assert words in refusal(load_json, path, text, Hall)


@pytest.mark.parametrize("depth", [65, 100_000])
def test_deep_nesting_is_refused(path, depth):
    nested = "[" * depth + "]" * depth
    assert "nested deeper" in refusal(load_json, path, nested, Hall)
    for toml in (f"a = {nested}", "a." * depth + "a = 1", "[" + "a." * depth + "a]"):
        assert "nested deeper" in refusal(load_toml, path, toml, Hall)


def test_a_missing_file_or_a_folder_is_refused(path):
    with pytest.raises(InputError, match="no such file"):
        load_json(path, Hall)
    with pytest.raises(InputError, match="cannot be read"):
        load_json(path.parent, Hall)
