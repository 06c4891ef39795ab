"""The tables of a vehicle's life, and the rule that one module writes it."""

import ast
import re
from collections import deque
from copy import deepcopy
from dataclasses import fields

import pytest

from controller.core import Controller
from controller.migration import task_of
from controller.settings import Settings
from controller.vehicle.life import Life, NotAllowed
from controller.vehicle.life_deadlines import STANDING, UNANSWERED
from controller.vehicle.life_tables import CONTACT, HOLDS, ON_ANY_HOLD, SERVICE, TASK
from controller.vehicle.life_words import Bars, Contact, Effect, Event, Hold, Service, Task
from tests.controller.rig import built_in
from tests.controller.soak import field_plant
from tests.support import ROOT

TABLES = {"contact": CONTACT, "service": SERVICE, "task": TASK}


@pytest.mark.parametrize("part", TABLES)
def test_every_transition_is_walked_from_a_new_life_and_no_other_is_allowed(part):
    table, walked, lives = TABLES[part], set(), deque([Life()])
    events = {event for _, event in table}
    while lives:
        life = lives.popleft()
        for event in events:
            key, after = (getattr(life, part), event), deepcopy(life)
            if key not in table:
                with pytest.raises(NotAllowed):
                    after.step(1.0, event)
                assert after == life
            elif key not in walked:
                walked.add(key)
                effects = after.step(1.0, event)
                assert (getattr(after, part), effects) == table[key]
                assert all(getattr(after, other) == getattr(life, other) for other in TABLES if other != part)
                lives.append(after)
    assert walked == set(table)
    assert {state for state, _ in walked} == set(type(getattr(Life(), part)))


def test_every_event_belongs_to_one_table_and_every_effect_is_done_by_someone():
    assert sorted(event for table in TABLES.values() for event in {event for _, event in table}) == sorted(Event)
    returned = {effect for table in TABLES.values() for _, effects in table.values() for effect in effects}
    returned |= {*ON_ANY_HOLD, *(effect for rule in HOLDS.values() for effect in rule.on_raise)}
    assert returned == set(Effect) == set(Controller(built_in("paper"), Settings(vehicles=1)).parts.lives.doers)


@pytest.mark.parametrize("hold", Hold)
def test_a_hold_bars_what_its_rule_says_and_ends_in_an_alarm_or_by_itself(hold):
    life, rule = Life(), HOLDS[hold]
    life.step(0.0, Event.HEARD)
    life.step(0.0, Event.LOCATED)
    assert life.hold(1.0, hold) == (*ON_ANY_HOLD, *rule.on_raise)
    assert (life.usable, life.takes_jobs) == (rule.bars is not Bars.ORDERS, rule.bars is Bars.NOTHING)
    assert (life.hold(2.0, hold), life.holds) == ((), {hold: 1.0})
    assert (life.lift(3.0, hold), life.takes_jobs) == (ON_ANY_HOLD, True)
    assert rule.alarm or rule.deadline.then is None or HOLDS[rule.deadline.then].alarm


def test_every_wait_has_a_deadline_that_its_table_allows():
    assert set(STANDING) == set(Task)
    assert set(UNANSWERED) == set(Contact) - {Contact.SILENT}
    for task, deadline in STANDING.items():
        assert 0 < deadline.after_s(built_in("hall")) < 300
        assert isinstance(deadline.then, Hold) or Life(Contact.READY, Service.IN, task).allows(deadline.then)


def test_only_one_module_writes_a_life():
    parts = "|".join(field.name for field in fields(Life))
    writes = re.compile(rf"(^|\.)life\.({parts})(\[.*)?$")
    changes = re.compile(r"(^|\.)(life\.(step|hold|lift)|holds\.(pop|clear|update|setdefault))$")
    writers, callers = set(), set()
    for path in (ROOT / "controller").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            stored = isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load)
            if stored and (writes.search(ast.unparse(node)) or re.match(r"(self\.)?holds\[", ast.unparse(node))):
                writers.add(path.name)
            if isinstance(node, ast.Call) and changes.search(ast.unparse(node.func)):
                callers.add(path.name)
    assert (writers, callers) == ({"life.py"}, {"life.py", "lives.py"})


@pytest.mark.parametrize("seed", range(2))
def test_the_task_always_goes_with_the_job_and_the_load(seed):
    plant, seen = field_plant(seed), set()
    finer = {Task.DOCKED: Task.DOCKING, Task.PLUGGING_IN: Task.TO_CHARGER, Task.CHARGING: Task.TO_CHARGER}
    while plant.now < 200:
        plant.run_until(plant.now + 0.25)
        under_arms = {station.loading.vehicle for station in plant.state.stations.values() if station.loading}
        for v in plant.state.vehicles.values():
            task = task_of(
                v.job and v.job.kind, loaded=bool(v.item), released=bool(v.action), loading=v.name in under_arms
            )
            assert finer.get(v.life.task, v.life.task) == task
            seen.add(task)
    assert len(seen) >= 7
