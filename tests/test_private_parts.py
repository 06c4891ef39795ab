"""The private parts of other packages that we use. Each package has a tight bound, and this must pass to widen it."""

import io
import tomllib
from importlib.metadata import version

import aiomqtt
import openpyxl
import pytest
from packaging.requirements import Requirement
from packaging.version import Version
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTMessage

from tests.support import ROOT


def asyncua_server():
    from asyncua import Server

    return Server().iserver


def numba_options():
    from numba.core.cpu import CPUTargetOptions

    return CPUTargetOptions


def pymodbus_store():
    from pymodbus.server import ModbusTcpServer
    from pymodbus.simulator import SimData, SimDevice

    return ModbusTcpServer(SimDevice(1, SimData(0)), address=("127.0.0.1", 0)).context


def worksheet():
    openpyxl.Workbook().save(file := io.BytesIO())
    return openpyxl.load_workbook(file, read_only=True).active


# The package, our file, an object of the package, and what our file needs of that object.
USES = [
    (
        "aiomqtt",
        "plant/link/client.py",
        lambda: aiomqtt.Client("127.0.0.1"),
        "_client _loop _connected _disconnected _on_message _on_disconnect",
    ),
    ("paho-mqtt", "plant/link/client.py", lambda: Client(CallbackAPIVersion.VERSION2), "_sock_close"),
    ("paho-mqtt", "plant/link/client.py", MQTTMessage, "_topic"),
    ("openpyxl", "plant/files/tables/merges.py", worksheet, "_get_source"),
    ("openpyxl", "plant/files/tables/workbook.py", worksheet, "_shared_strings"),
    ("numba", "planner/compiling.py", numba_options, "_nrt no_cfunc_wrapper no_cpython_wrapper"),
    ("pymodbus", "devices/plc/modbus_server.py", pymodbus_store, "devices async_getValues async_setValues"),
    ("asyncua", "devices/plc/opcua_habits.py", asyncua_server, "subscription_service"),
    ("asyncua", "devices/plc/opcua_server.py", asyncua_server, "set_user_manager"),
]


@pytest.mark.parametrize(("package", "ours", "make", "names"), USES, ids=[f"{use[0]} in {use[1]}" for use in USES])
async def test_the_part_is_still_there(package, ours, make, names):
    theirs = make()
    gone = [name for name in names.split() if not hasattr(theirs, name)]
    assert not gone, f"{package} {version(package)} no longer has {gone}. Adapt {ours}, or keep the earlier version."


@pytest.mark.parametrize("package", sorted({use[0] for use in USES}))
def test_the_next_minor_version_is_not_allowed(package):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [line for group in (project["dependencies"], *project["optional-dependencies"].values()) for line in group]
    (allowed,) = (wanted.specifier for wanted in map(Requirement, lines) if wanted.name == package)
    tested = Version(version(package))
    assert f"{tested.major}.{tested.minor + 1}" not in allowed, f"pyproject.toml allows an untested {package}"
