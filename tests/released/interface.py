"""Everything that a user's program can name, one line each.

To record a release, run this file with that release on the path, and keep what it prints as VERSION.txt beside it.
"""

import asyncio
import inspect
import json
import re
import tempfile
from pathlib import Path
from typing import get_args

import typer
from typer.testing import CliRunner

import medsort
from devices.faults import Faults
from medsort.cli import build_app
from plant.alarms import AlarmKind
from plant.operations import Action
from tests.controller.web.rig import OPERATOR, VirtualPlant, bearer, serving
from tests.support import ROOT

COMMANDS = [
    "arrivals {d}/s.csv",
    "check paper",
    "init --out {d}/site.toml",
    "simulate paper {d}/s.csv --vehicles 3 --data {d}/data --out {d}/out --tracks",
    "plan {d}/batch.json",
    "fleet {d}/batch.json",
    "ledger {d}/data",
    "ledger {d}/data --loads",
    "ledger {d}/data --hand-overs",
    "ledger {d}/data --verify",
    "rerun {d}/data",
    "import-lif {d}/site.lif.json --out {d}/draft.toml",
]
READ = [
    "api/site",
    "api/state",
    "api/visitor",
    "api/item?id=I0000",
    "api/vehicle?id=AGV01",
    "api/search?text=I",
    "api/log",
]
ROUTES = [
    "GET healthz",
    "GET readyz",
    "GET metrics",
    "GET sign-in",
    "POST api/operations",
    "POST api/faults",
    "POST sign-out",
]


def key_paths(value, path):
    """Keys that are data, such as a category's name, come out the same each time."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from key_paths(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, f"{path}[]")


def command_line(group, prefix="medsort"):
    for name, command in group.commands.items():
        yield f"command {prefix} {name}"
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"argument {prefix} {name} {number}" for number in range(len(arguments)))
        options = [p for p in command.params if p.param_type_name == "option"]
        yield from (f"option {prefix} {name} {flag}" for p in options for flag in (*p.opts, *p.secondary_opts))
        if hasattr(command, "commands"):
            yield from command_line(command, f"{prefix} {name}")


def python_api():
    for name in medsort.__all__:
        thing = getattr(medsort, name)
        yield f"name {name}"
        if inspect.isclass(thing):
            own = {
                key
                for cls in thing.__mro__
                if cls.__module__.split(".")[0] in ("medsort", "plant", "planner")
                for key in vars(cls)
            }
            own |= {*getattr(thing, "model_fields", ()), *getattr(thing, "__dataclass_fields__", ())}
            yield from (f"name {name}.{key}" for key in own if not key.startswith(("_", "model_")))
        for number, p in enumerate(inspect.signature(thing).parameters.values()):
            yield f"parameter {name} {p.name}"
            if p.kind is p.POSITIONAL_OR_KEYWORD:
                yield f"parameter {name} {p.name} at {number}"


def file_keys():
    for model in (medsort.Site, medsort.Instance, Faults):
        schema = model.model_json_schema()

        def keys(part, path, schema=schema):
            part = schema["$defs"][part["$ref"].rpartition("/")[2]] if "$ref" in part else part
            for key, inner in part.get("properties", {}).items():
                yield f"key {path}.{key}"
                yield from keys(inner, f"{path}.{key}")
            for inner in (*part.get("anyOf", ()), part.get("items"), part.get("additionalProperties")):
                yield from keys(inner, path) if isinstance(inner, dict) else ()

        yield from keys(schema, model.__name__)


def run(command, folder):
    done = CliRunner().invoke(build_app(command.split()[0]), command.format(d=folder).split())
    assert done.exit_code == 0, (command, done.output, done.exception)
    return done


def outputs():
    with tempfile.TemporaryDirectory() as folder:
        batch = medsort.batch_instance("paper", medsort.generate_arrivals(count=6))
        Path(folder, "batch.json").write_text(batch.model_dump_json())
        run("generate --count 6 --weights --sources 2 --out {d}/s.csv", folder)
        run("export-lif paper --out {d}/site.lif.json", folder)
        for command in COMMANDS:
            done = run(f"{command} --json", folder)
            name = " ".join(word for word in command.split()[:3] if "{" not in word and word != "paper")
            yield from key_paths(json.loads(done.stdout), f"json {name}")
        for table in ("items.csv", "tracks.csv"):
            header = Path(folder, "out", table).read_text(encoding="utf-8-sig").splitlines()[0]
            yield from (f"column {table} {column} at {number}" for number, column in enumerate(header.split(",")))


async def web():
    found = []
    async with serving(VirtualPlant().run_for(12)) as client:
        for path in READ:
            answer = (await client.get(path, headers=bearer(OPERATOR))).raise_for_status()
            found += key_paths(answer.json(), f"http {path.partition('?')[0]}")
        for route in ROUTES:
            if (await client.request(*route.split(), headers=bearer(OPERATOR))).status_code not in (404, 405):
                found.append(f"route {route}")
        metrics = (await client.get("metrics", headers=bearer(OPERATOR))).text
    return found + [f"metric {name}" for name in re.findall(r"^# TYPE (medsort\w+)", metrics, re.MULTILINE)]


def messages():
    document = json.loads((ROOT / "docs/asyncapi.json").read_text())
    yield from (f"topic {channel['address']}" for channel in document["channels"].values())
    for name, schema in document["components"]["schemas"].items():
        yield from (f"message {name}.{key}" for key in schema.get("properties", ()))
    yield from (f"action {action}" for action in get_args(Action))
    yield from (f"alarm {kind}" for kind in get_args(AlarmKind))


def interface():
    commands = command_line(typer.main.get_command(build_app()))
    return {*commands, *python_api(), *file_keys(), *outputs(), *asyncio.run(web()), *messages()}


if __name__ == "__main__":
    print("\n".join(sorted(interface())))
