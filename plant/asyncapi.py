"""The line protocol as an AsyncAPI document. `python -m plant.asyncapi > docs/asyncapi.json` writes it anew."""

import json
import re
from dataclasses import dataclass
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from plant.channel import RESEND_S
from plant.messages import COMMAND_OF, EVENTS_OF, AlarmList, Answered, ControllerStatus, DeviceStatus, Marked, Numbered
from plant.operations import Operation
from plant.topics import DeviceChannel, DeviceKind, controller_topic, device_topic

PROTOCOL_VERSION = "1"

_DESCRIPTION = f"""\
What the medsort controller and the devices of a conveyor line say to each other, seen from the controller.

Events and commands are numbered by `boot` and `seq`. Each device has one event and one command under way at a time,
and its sender repeats it every {RESEND_S} s until it is confirmed. The receiver acts on the first copy and confirms
the others. An event that has an old number but other content is no copy. Unknown keys are ignored.
Vehicles speak VDA 5050, which has its own schemas."""

_PARAMETERS = {
    "site": "The site's name.",
    "device": "A scanner has its line's id, an arm its station's, a diverter its station's or `LINE.manual`. "
    "The panel is `operator`.",
}


@dataclass(frozen=True)
class _Topic:
    name: str
    address: str
    from_controller: bool
    summary: str
    models: tuple[type[BaseModel], ...]
    retained: bool = False


def document() -> dict[str, Any]:
    topics = [*_controller_topics(), *(topic for kind in get_args(DeviceKind) for topic in _device_topics(kind))]
    models = list(dict.fromkeys(model for topic in topics for model in topic.models))
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "medsort line protocol", "version": PROTOCOL_VERSION, "description": _DESCRIPTION},
        "defaultContentType": "application/json",
        "servers": {"broker": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "3.1.1"}},
        "channels": {topic.name: _channel(topic) for topic in topics},
        "operations": {topic.name: _operation(topic) for topic in topics},
        "components": {
            "parameters": {name: {"description": text} for name, text in _PARAMETERS.items()},
            "messages": {model.__name__: {"payload": _reference("schemas", model.__name__)} for model in models},
            "schemas": _schemas(models),
        },
    }


def text() -> str:
    return json.dumps(document(), indent=2) + "\n"


def _controller_topics() -> list[_Topic]:
    return [
        _Topic("heartbeat", controller_topic("{site}", "status"), True, "About once a second.", (ControllerStatus,)),
        _Topic("alarms", controller_topic("{site}", "alarms"), True, "What needs a person.", (AlarmList,)),
        _Topic("operations", controller_topic("{site}", "operations"), True, "Each accepted action.", (Operation,)),
    ]


def _device_topics(kind: DeviceKind) -> list[_Topic]:
    def topic(channel: DeviceChannel, summary: str, *models: type[BaseModel]) -> _Topic:
        address, from_controller = device_topic("{site}", kind, "{device}", channel), channel in ("ack", "command")
        return _Topic(f"{kind}{channel.title()}", address, from_controller, summary, models, channel == "status")

    topics = [
        topic("status", "Whether the device can work. Also its last will.", DeviceStatus),
        topic("event", "What has happened. Repeated until its `ack`.", *EVENTS_OF[kind]),
        topic("ack", "The event is stored.", Answered if kind == "panel" else Marked),
    ]
    if kind in COMMAND_OF:
        topics.append(topic("command", "What to do. Repeated until its `receipt`.", COMMAND_OF[kind]))
        topics.append(topic("receipt", "The command is taken; its result follows as an event.", Numbered))
    return topics


def _channel(topic: _Topic) -> dict[str, Any]:
    return {
        "address": topic.address,
        "description": topic.summary,
        "parameters": {name: _reference("parameters", name) for name in re.findall(r"{(\w+)}", topic.address)},
        "messages": {model.__name__: _reference("messages", model.__name__) for model in topic.models},
    }


def _operation(topic: _Topic) -> dict[str, Any]:
    return {
        "action": "send" if topic.from_controller else "receive",
        "channel": {"$ref": f"#/channels/{topic.name}"},
        "bindings": {"mqtt": {"qos": 1, "retain": topic.retained}},
    }


def _schemas(models: list[type[BaseModel]]) -> dict[str, Any]:
    template = "#/components/schemas/{model}"
    schemas: dict[str, Any] = models_json_schema([(model, "validation") for model in models], ref_template=template)[1]
    for schema in schemas["$defs"].values():
        if "type" in schema["properties"]:  # its model has a default, but on the wire it tells messages apart
            schema["required"].append("type")
    return dict(schemas["$defs"])


def _reference(section: str, name: str) -> dict[str, str]:
    return {"$ref": f"#/components/{section}/{name}"}


if __name__ == "__main__":
    print(text(), end="")
