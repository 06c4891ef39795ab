import re
from typing import get_args

import pytest

from devices.faults import INJECTABLE, FaultKind, Faults, Rates, load_faults
from plant.errors import InputError
from tests.devices.rig import Rig, items
from tests.support import ROOT


def test_every_fault_has_a_rate_a_target_and_a_line_in_the_manual():
    manual = (ROOT / "docs/reference/twin.md").read_text(encoding="utf-8")
    assert set(get_args(FaultKind)) == set(INJECTABLE) == set(Rates.model_fields)
    assert [kind for kind in INJECTABLE if f"| `{kind}` |" not in manual] == []


def test_the_manuals_fault_file_loads(tmp_path):
    text = re.search(r"<<'EOF'\n(.*?)\nEOF", (ROOT / "docs/reference/twin.md").read_text(encoding="utf-8"), re.DOTALL)[
        1
    ]
    (tmp_path / "faults.toml").write_text(text.replace("\n", "\r\n"), encoding="utf-16")
    assert load_faults(tmp_path / "faults.toml").script


def test_the_presets_grow_harsher_from_nothing():
    none, mild, harsh = (
        {**f.rates.model_dump(), **f.link.model_dump()} for f in map(load_faults, ("none", "mild", "harsh"))
    )
    field = load_faults("field").rates.model_fields_set
    assert all(0 == none[key] < mild[key] < harsh[key] for key in none.keys() - field)
    assert not any(preset[key] for preset in (none, mild, harsh) for key in field)


def test_presets_and_files_join(tmp_path):
    both, harsh = load_faults("field+harsh"), load_faults("harsh")
    assert (both.link, both.rates.arm_jam, both.habits) == (harsh.link, harsh.rates.arm_jam, 0.15)
    assert (both, load_faults("harsh+mild")) == (load_faults("harsh+field"), harsh)
    text = 'operator_s = 5\n[quirks.AGV01]\nrequires = ["theta"]\nemergency_stop_s = inf'
    for name in ("mine.toml", "a+b.toml"):
        (tmp_path / name).write_text(text)
    assert load_faults(str(tmp_path / "a+b.toml")).operator_s == 5
    rig = Rig(faults=load_faults(f"field+{tmp_path / 'mine.toml'}"))
    assert (rig.world.faults.operator_s, rig.emulation.agvs["AGV01"].quirks.requires) == (5, ("theta",))


@pytest.mark.parametrize(
    ("quirks", "problem"), [({"AGV1": {}}, "no vehicle.*AGV01"), ({"AGV01": {"failing_chargers": ["C"]}}, "no charger")]
)
def test_quirks_must_name_what_the_run_has(quirks, problem):
    with pytest.raises(InputError, match=problem):
        Rig(faults=Faults(quirks=quirks))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[rates]\narm_jamm = 0.1", "arm_jam"),
        ("[rates]\narm_jam = 5", "arm_jam"),
        ("[link]\nlate_s = 4", "late_s"),
        ('[[script]]\ntime_s = 1\nkind = "fire"\ntarget = "S1"', "kind"),
        ('[[script]]\ntime_s = 1\nkind = "arm_jam"\ntarget = "S1"\nfor_s = 3', "takes no for_s"),
        ("[quirks.AGV01]\nno_positon = true", "no_position"),
        ("[quirks.AGV01]\nemergency_stop_s = nan", "emergency_stop_s"),
    ],
)
def test_a_mistake_in_a_fault_file_is_named(tmp_path, text, words):
    (tmp_path / "faults.toml").write_text(text)
    with pytest.raises(InputError, match=f"faults.toml.*{words}"):
        load_faults(tmp_path / "faults.toml")


@pytest.mark.parametrize("name", ["hrash", "field+hrash", "field+", "+"])
def test_an_unknown_preset_lists_the_known_ones(name):
    with pytest.raises(InputError, match="none, mild, harsh, field"):
        load_faults(name)


@pytest.mark.parametrize(
    ("kind", "target", "problem"),
    [("fire", "S1", "no fault"), ("arm_jam", "AGV01", "no station"), ("vehicle_death", "AGV01", "not emulated here")],
)
def test_a_fault_that_cannot_be_injected_is_refused(kind, target, problem):
    with pytest.raises(InputError, match=problem):
        Rig(only="line").inject(kind, target)


def test_a_scripted_fault_must_name_a_device_of_the_run():
    with pytest.raises(InputError, match=r"scripted fault 1.*no vehicle"):
        Rig(faults=Faults(script=[{"time_s": 1, "kind": "vehicle_death", "target": "AGV77"}]))


def test_scripted_faults_strike_in_stream_time():
    script = [{"time_s": time_s, "kind": "vehicle_reboot", "target": "AGV01"} for time_s in (5, 50)]
    rig = Rig(faults=Faults(script=script, reboot_s=2))
    rig.wait(100)
    rig.heartbeat()
    rig.wait(100)
    assert rig.times("AGV01/connection") == [0, 105, 107, 150, 152]
    assert rig.outcome().faults == {"vehicle_reboot": 2}


def test_random_faults_keep_their_rate_and_follow_the_seed():
    def unreadable(seed):
        rig = Rig(arrivals=items(*["sharps"] * 40), faults=Faults(rates={"unreadable_label": 0.5}), seed=seed)
        rig.heartbeat()
        rig.wait(40)
        return [not scan["readable"] for scan in rig.said("scanner/L1/event")]

    assert unreadable(1) == unreadable(1) != unreadable(2)
    assert 10 < sum(unreadable(1)) < 30


def test_a_random_stall_ends_by_itself():
    rig = Rig(faults=Faults(rates={"vehicle_stall": 0.9}, stall_s=30))
    rig.order("D1", "D5")
    rig.wait(12)
    assert rig.place() < (15, 0)
    rig.wait(30)
    assert (rig.place(), rig.outcome().faults) == ((15, 0), {"vehicle_stall": 1})
