"""The `medsort` command.

Each command lives in a module of its own, which is imported only when that command runs or help is asked for.
"""

import atexit
import errno
import gc
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer

from plant.errors import InputError
from plant.version import VERSION

# Heading in the help -> command -> "module:attribute" in this package; the attribute is a function or a Typer.
COMMANDS_BY_USER = {
    "For everyone: start here": {
        "demo": "demo:demo",
    },
    "For planners: size a plant": {
        "simulate": "simulate:simulate",
        "capacity": "capacity:capacity",
        "design": "design:design",
        "study": "study:study",
        "generate": "generate:generate",
        "arrivals": "arrivals:arrivals",
    },
    "For engineers: describe a site": {
        "init": "site:init",
        "check": "site:check",
        "draw": "draw:draw",
        "import-lif": "lif:import_lif",
        "export-lif": "lif:export_lif",
        "calibrate": "calibrate:calibrate",
    },
    "For integrators: connect and test devices": {
        "replay": "replay:replay",
        "emulate": "emulate:emulate",
        "gateway": "gateway:gateway",
        "broker-config": "broker_config:broker_config",
    },
    "For operators: run a plant and keep its records": {
        "run": "run:run",
        "operators": "operators:operators",
        "notices": "notices:notices",
        "ledger": "ledger:ledger",
        "rerun": "rerun:rerun",
        "forecast": "forecast:forecast",
    },
    "For researchers: solve one batch": {
        "batch": "batch:batch",
        "plan": "plan:plan",
        "fleet": "fleet:fleet",
    },
}
COMMANDS = [name for commands in COMMANDS_BY_USER.values() for name in commands]

# Importable package -> the extra that brings it.
EXTRAS = {
    "pymodbus": "modbus",
    "asyncua": "opcua",
    "cryptography": "opcua",
    "dask": "cluster",
    "distributed": "cluster",
}

# At Python's own pace, the garbage collector takes a fifth of the time of a short command.
OBJECTS_BETWEEN_COLLECTIONS = 20_000


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"medsort {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run a medical-waste sorting plant, or its digital twin. Start with `medsort demo`."""


def build_app(only: str | None = None) -> typer.Typer:
    """The command tree; with `only`, just that command, so that nothing else is imported."""
    app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown")
    app.callback()(_root)
    for heading, commands in COMMANDS_BY_USER.items():
        for name in commands.keys() & {only} if only in COMMANDS else commands:
            module, attribute = commands[name].split(":")
            command = getattr(import_module(f"{__name__}.{module}"), attribute)
            if isinstance(command, typer.Typer):
                app.add_typer(command, name=name, rich_help_panel=heading)
            else:
                app.command(name, rich_help_panel=heading)(command)
    return app


def _with_bare_flags(command: Any) -> Any:
    """Typer's help shows `<bool>` after a flag, as if it took a value."""
    for parameter in command.get_params(command.context_class(command)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _with_bare_flags(inner)
    return command


def _is_out_of_memory(error: BaseException | None) -> bool:
    """Also where a library has wrapped the error, or the system could not load a library for want of room."""
    if isinstance(error, BaseExceptionGroup):
        return any(map(_is_out_of_memory, error.exceptions))
    return error is not None and (
        isinstance(error, MemoryError)
        or (isinstance(error, OSError) and error.errno == errno.ENOMEM)
        or (isinstance(error, ImportError | OSError) and "failed to map segment" in str(error))
        or _is_out_of_memory(error.__cause__ or error.__context__)
    )


def main() -> None:
    # Nothing here gains from them, and OpenBLAS ends the process if it has no room for a thread on each core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would search all that was imported for garbage, only to exit
    try:
        return _run()
    except Exception as error:
        if not _is_out_of_memory(error):
            raise
    # Only here has the traceback let go of all that the command held.
    print("medsort: out of memory. Give it more, or a smaller input: split a long stream.", file=sys.stderr)
    sys.exit(2)


def _run() -> None:
    try:
        app = build_app(sys.argv[1] if sys.argv[1:] else None)
        _with_bare_flags(typer.main.get_command(app))(prog_name="medsort")
    except InputError as error:
        print(f"medsort: {error}", file=sys.stderr)
        sys.exit(2)
    except ModuleNotFoundError as error:
        extra = EXTRAS.get((error.name or "").split(".")[0])
        if extra is None:
            raise
        print(f"medsort: this needs {error.name}. In the checkout, run: pip install '.[{extra}]'", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        if _is_out_of_memory(error):
            raise
        place = error.filename or "input or output"
        print(f"medsort: {place}: {error.strerror or error}. Check the path, its rights and the disk.", file=sys.stderr)
        sys.exit(2)
