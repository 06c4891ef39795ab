"""`medsort notices`: show how a file of advance notices is read. Also the option `--notices` of other commands."""

import dataclasses
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from medsort.cli.output import JsonFlag, note, print_json
from medsort.cli.stream_options import ReadOptions, with_reading_options
from plant.errors import InputError
from plant.files.exports import write_csv
from plant.files.notices import read_notices
from plant.files.wording import counted, listed, quoted
from plant.notice import Notice

if TYPE_CHECKING:
    from plant.site import Site

NoticesOption = Annotated[
    Path | None, typer.Option("--notices", metavar="FILE", help="Advance notices: the bags that are on their way.")
]


@with_reading_options
def notices(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Advance notices, in any format that a stream may have.")
    ],
    site: Annotated[str, typer.Option(metavar="SITE", help="The site whose categories count.")] = "hall",
    as_json: JsonFlag = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print them as plain CSV, which needs no options.")] = False,
    *,
    reading: ReadOptions,
) -> None:
    """Show how a file of advance notices is read."""
    from plant.site import load_site

    found = read_notices(file, load_site(site), reading)
    for warning in found.warnings:
        note(f"warning: {warning}")
    if as_json:
        print_json(dataclasses.asdict(found))
    elif as_csv:
        write_csv(sys.stdout, [f.name for f in dataclasses.fields(Notice)], map(dataclasses.astuple, found.notices))
    else:
        consignments = dict.fromkeys(notice.consignment for notice in found.notices)
        bags = counted(len(found.notices), "bag")
        mix = Counter(notice.category for notice in found.notices).most_common(12)
        print(f"{bags} in {counted(len(consignments), 'consignment')}: {listed(consignments)}")
        print("columns:", ", ".join(f"{ours} from {quoted(title)}" for ours, title in found.columns.items()))
        print("categories:", ", ".join(f"{count:,} {quoted(category)}" for category, count in mix))


def given_notices(path: Path | None, site: "Site", reading: ReadOptions | None = None) -> list[Notice]:
    """Of the options for the arrivals, only --map-category applies: the others are about that file's form."""
    if path is None:
        return []
    try:
        found = read_notices(path, site, ReadOptions(categories=reading.categories if reading else {}))
    except InputError as error:
        how = " For notices, such options go to `medsort notices FILE --csv`, which prints a file that needs none."
        raise InputError(error.place, error.problem, error.remedy + how * ("--" in error.remedy)) from None
    for warning in found.warnings:
        note(f"warning: {warning}")
    return found.notices
