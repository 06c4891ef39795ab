"""`medsort calibrate`: fit the stored site to the journal."""

import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.ledger import DataArgument
from medsort.cli.output import JsonFlag, note, print_json
from plant.errors import InputError
from plant.files.quantities import parse_duration_s
from plant.files.wording import counted

if TYPE_CHECKING:
    from medsort.calibration import Calibration


def calibrate(
    directory: DataArgument,
    out: Annotated[
        Path | None, typer.Option(help="Write the fitted site here, and its faults to NAME.faults.toml beside it.")
    ] = None,
    start: Annotated[str, typer.Option("--from", help="Use the journal from this plant time on.")] = "0",
    as_json: JsonFlag = False,
) -> None:
    """Fit the stored site to what the journal shows of the real plant, so that the twin predicts it."""
    from_s = parse_duration_s(start, "--from")
    out = out / "site.toml" if out and out.is_dir() else out
    if out and out.exists() and out.suffix.lower() != ".toml":
        raise InputError(str(out), "the file exists, and is no site file", "Give --out a name that ends in .toml.")

    from medsort import calibration

    found = calibration.calibrate(directory, from_s=from_s)
    faults = out and out.with_name(f"{out.stem}.faults.toml")
    kept = [*_write(out, found.site_text), *_write(faults, found.faults_text)] if out and faults else []
    if as_json:
        print_json(
            {
                "site": out and str(out),
                "fault_file": faults and str(faults),
                **{key: getattr(found, key) for key in ("events", "from_s", "until_s", "warnings")},
                **{key: list(map(asdict, getattr(found, key))) for key in ("values", "checks", "faults")},
            }
        )
    else:
        print("\n".join(_report(found)))
    for warning in found.warnings:
        note(warning)
    note(f"Wrote {out} and {faults}." if out else "Nothing was written. Add --out SITE.toml to keep these values.")
    for path in kept:
        note(f"The file that was there is now {path}.")


def _write(path: Path, text: str) -> list[Path]:
    """Returns where an earlier file went: it may hold edits that the journal does not have."""
    path.parent.mkdir(parents=True, exist_ok=True)
    kept = []
    if path.is_file() and path.read_bytes() != text.encode():
        names = (path.with_name(f"{path.name}.{number}.old") for number in range(1, 2**31))
        kept.append(next(name for name in names if not os.path.lexists(name)))
        kept[0].write_bytes(path.read_bytes())
    path.write_bytes(text.encode())
    return kept


def _cell(number: float | None, otherwise: str) -> str:
    return otherwise if number is None else f"{number:g}"


def _report(found: "Calibration") -> Iterator[str]:
    yield f"{counted(found.events, 'event')}, from second {found.from_s:,.0f} to {found.until_s:,.0f}."
    width = max(len(value.key) for value in found.values) + 2
    if fitted := [value for value in found.values if not value.left_alone]:
        yield f"\n{'fitted':<{width}}{'before':>9}{'after':>9}{'± (95%)':>9}{'spread':>9}{'samples':>9}"
        for value in fitted:
            cells = [
                _cell(value.before, "instant"),
                f"{'>=' * value.at_least}{_cell(value.after, 'instant')}",
                _cell(value.uncertainty, "-"),
                _cell(value.spread, "-"),
                f"{value.samples:,}",
            ]
            yield f"{value.key:<{width}}{''.join(f'{cell:>9}' for cell in cells)}"
    if untold := [value for value in found.values if value.left_alone]:
        yield "\nleft alone"
        yield from (f"{value.key:<{width}}{value.left_alone}" for value in untold)
    if found.checks:
        yield f"\n{'error, on held-out times':<{width}}{'before':>9}{'after':>9}{'in sum, before':>18}{'after':>9}"
        for check in found.checks:
            what, errors = f"{check.what} ({check.samples:,})", f"{check.error_before:>9.1%}{check.error_after:>9.1%}"
            yield f"{what:<{width}}{errors}{check.bias_before:>+18.1%}{check.bias_after:>+9.1%}"
    yield "\nfaults" if any(rate.count for rate in found.faults) else "\nNo fault was seen."
    for rate in found.faults:
        if rate.count:
            share = f"{rate.rate:.2%} ({rate.low:.2%} to {rate.high:.2%})"
            yield f"{rate.key:<{width}}{rate.count:,} in {rate.occasions:,}: {share}"
