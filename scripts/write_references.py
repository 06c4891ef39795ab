"""Write the parts of the docs that come from the code, between `<!-- generated: NAME -->` marks. Run: make docs"""

import json
import re
import types
import typing
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from controller.alarms import REMEDIES, URGENCY, USUAL_URGENCY
from controller.items import TRANSITIONS
from controller.vehicle.life_deadlines import DRIVING, IGNORED, SLOW, STANDING, UNANSWERED, Deadline
from controller.vehicle.life_tables import CONTACT, HOLDS, SERVICE, TASK
from controller.vehicle.life_words import Hold
from devices.plc.signals import PLC_SIGNALS, SIGNALS_OF
from devices.quirks import Quirks
from medsort.cli import COMMANDS_BY_USER, build_app
from plant.operations import MEANINGS
from plant.site import Site, load_site
from plant.site.brief import Belt, Brief, Door

DOCS = Path(__file__).parents[1] / "docs"
SHARED_PANELS = ("Reading the arrivals", "The broker")  # of `--help`; several commands have these options
_MARKS = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def cell(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def site_tables(model: type[BaseModel] = Site, path: str = "", heading: str = "Top level") -> Iterator[str]:
    yield f"### {heading}\n\n{cell(model.__doc__ or '')}\n\n| key | default | meaning |\n|---|---|---|"
    inner = []
    for key, field in model.model_fields.items():
        table = table_in(field.annotation)
        yield f"| `{key}` | {default_of(field, table)} | {cell(field.description or '')} |"
        if table:
            shape = {list: "[[{}]]", dict: "[{}.NAME]"}.get(typing.get_origin(field.annotation), "[{}]")
            inner.append((table, f"{path}{key}.", f"`{shape.format(path + key)}`"))
    for nested in inner:
        yield ""
        yield from site_tables(*nested)


def brief_tables() -> Iterator[str]:
    """Without the tables that a building file shares with a site."""
    for heading, model in (("Top level", Brief), ("`[[doors]]`", Door), ("`[[lines]]`", Belt)):
        yield from takewhile(bool, site_tables(model, heading=heading))
        yield ""


def table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(table_in, typing.get_args(annotation))), None)


def default_of(field: FieldInfo, table: type[BaseModel] | None) -> str:
    if field.is_required():
        return "required"
    return "" if table or field.default in (None, "", [], {}) else f"`{cell(json.dumps(field.default))}`"


def commands(group: Any, prefix: str = "medsort") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        yield from (
            commands(command, f"{prefix} {name}") if hasattr(command, "commands") else [(f"{prefix} {name}", command)]
        )


def option_row(command: Any, option: Any) -> str:
    usage, meaning = option.get_help_record(command.context_class(command))
    usage = usage.replace("|", " / ")  # within code in a table, MkDocs and GitHub escape a bar differently
    return f"| `{cell(usage)}` | {cell(meaning)} |"


def command_tables() -> Iterator[str]:
    """The commands with the names of their options. Only the shared options are explained; `--help` has the rest."""
    found = dict(commands(typer.main.get_command(build_app())))
    shared: dict[str, dict[str, None]] = {panel: {} for panel in SHARED_PANELS}
    for users, names in COMMANDS_BY_USER.items():
        yield f"## {users}\n\n| command | what it does | options |\n|---|---|---|"
        for name, command in ((name, command) for name, command in found.items() if name.split()[1] in names):
            arguments = [p.metavar or p.name.upper() for p in command.params if p.param_type_name == "argument"]
            options = []
            for option in (p for p in command.params if p.param_type_name == "option" and not p.hidden):
                if (panel := option.rich_help_panel) in SHARED_PANELS:
                    shared[panel][option_row(command, option)] = None
                    options.append(f"[{panel.lower()}](#{panel.lower().replace(' ', '-')})")
                else:
                    options.append(f"`{option.opts[0]}`")
            summary = cell(command.help.partition("\n\n")[0])
            yield f"| `{' '.join([name, *arguments])}` | {summary} | {', '.join(dict.fromkeys(options))} |"
        yield ""
    for panel, rows in shared.items():
        yield "\n".join([f"## {panel}\n\n| option | meaning |\n|---|---|", *rows, ""])


def names(words: Iterable[str]) -> str:
    return ", ".join(f"`{word}`" for word in words)


def item_table() -> Iterator[str]:
    yield "| an item's stage | its next step |\n|---|---|"
    yield from (f"| `{stage}` | {names(steps)} |" for stage, steps in TRANSITIONS.items())


def quirk_table() -> Iterator[str]:
    yield "| habit | what the vehicle does |\n|---|---|"
    yield from (f"| `{key}` | {cell(field.description or '')} |" for key, field in Quirks.model_fields.items())


def signal_table() -> Iterator[str]:
    tables = {"`[plc]`": PLC_SIGNALS, **SIGNALS_OF}
    yield "| signal | of | written by | kind | meaning |\n|---|---|---|---|---|"
    for signal in dict.fromkeys(signal for signals in tables.values() for signal in signals):
        owners = ", ".join(name for name, signals in tables.items() if signal in signals)
        writer, meaning = signal.writer.replace("plc", "PLC"), signal.meaning + " Optional." * signal.optional
        yield f"| `{signal.name}` | {owners} | {writer} | {signal.form} | {meaning} |"


def life_tables() -> Iterator[str]:
    hall = load_site("hall")

    def then(deadline: Deadline) -> str:
        outcome = f"the hold `{deadline.then}`" if isinstance(deadline.then, Hold) else f"`{deadline.then}`"
        return f"{deadline.after_s(hall):.0f} s: {outcome if deadline.then else 'it ends'}"

    for title, table in [("Contact", CONTACT), ("Service", SERVICE), ("Task", TASK)]:
        changes: dict[tuple[str, str], list[str]] = {}
        for (before, event), (after, _) in table.items():
            if before != after:
                changes.setdefault((event, after), []).append(before)
        yield f"## {title}\n\n| event | from | to |\n|---|---|---|"
        yield from (f"| `{event}` | {names(before)} | `{after}` |" for (event, after), before in changes.items())
        yield ""
    yield "## Deadlines\n\n| while | after |\n|---|---|"
    yield from (
        f"| `{contact}`, and a question is open | {then(deadline)} |" for contact, deadline in UNANSWERED.items()
    )
    yield from (f"| `{kind}` has no effect | {then(deadline)} |" for kind, deadline in IGNORED.items())
    yield f"| an edge takes over {SLOW} times as long as it should | {then(DRIVING)} |"
    yield from (f"| `{task}`, with no progress | {then(deadline)} |" for task, deadline in STANDING.items())
    yield "\nA vehicle at rest on a parking place has no deadline.\n"
    yield "## Holds\n\n| hold | the vehicle … | bars | alarm | after |\n|---|---|---|---|---|"
    for hold, rule in HOLDS.items():
        alarm, after = f"`{rule.alarm}`" if rule.alarm else "", then(rule.deadline) if rule.deadline else ""
        yield f"| `{hold}` | {rule.words} | {rule.bars.replace('_', ' ')} | {alarm} | {after} |"


def action_table() -> Iterator[str]:
    yield "| action | meaning |\n|---|---|"
    yield from (f"| `{action}` | {meaning} |" for action, meaning in MEANINGS.items())


def alarm_table() -> Iterator[str]:
    yield "| kind | urgency | remedy |\n|---|---|---|"
    yield from (
        f"| `{kind}` | {URGENCY.get(kind, USUAL_URGENCY)} | {cell(REMEDIES[kind])} |" for kind in sorted(REMEDIES)
    )


def refreshed(text: str) -> str:
    parts = {
        "site": site_tables,
        "brief": brief_tables,
        "commands": command_tables,
        "items": item_table,
        "life": life_tables,
        "alarms": alarm_table,
        "actions": action_table,
        "quirks": quirk_table,
        "signals": signal_table,
    }
    return _MARKS.sub(lambda mark: mark[1] + "\n".join(parts[mark[2]]()) + "\n" + mark[3], text)


if __name__ == "__main__":
    for page in DOCS.rglob("*.md"):
        page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
