"""`medsort batch`: a stream on a site, as the instance that `plan` and `fleet` take."""

from typing import Annotated

import typer

from medsort.cli.output import JsonFlag, SiteArgument, note
from medsort.cli.stream_options import ArrivalsArgument, read_stream, with_reading_options
from plant.files.arrivals.options import ReadOptions


@with_reading_options
def batch(
    site: SiteArgument,
    arrivals: ArrivalsArgument,
    reading: ReadOptions,
    vehicles: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The fleet size; by default the site's.")
    ] = None,
    line: Annotated[str | None, typer.Option(help="The line, on a site with several; by default the first.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print the batch instance of a stream, as JSON."""
    from medsort.streams import batch_instance, sound_site
    from plant.files.wording import counted

    plant = sound_site(site)
    items = read_stream(arrivals, plant, reading)
    instance = batch_instance(plant, items, vehicles, line)
    if others := len(items) - len(instance.items):
        note(f"Left out {counted(others, 'item')} for the manual lane or another line.")
    print(instance.model_dump_json())
