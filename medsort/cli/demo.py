"""`medsort demo`: replay the bundled stream on the embedded broker."""

import os
import tempfile
from pathlib import Path

from medsort.cli import plant_options as options
from medsort.cli.broker_options import BrokerOptions
from medsort.cli.http_option import ANY_FREE_PORT, FORECAST_EVERY_S, Address, ForecastEvery, HttpOptions
from medsort.cli.output import JsonFlag, Seed, note
from medsort.cli.replay import replay_stream
from medsort.cli.stream_options import ReadOptions

# Made by: medsort generate --pattern poisson --mix realistic --count 200 --rate 0.5 --weights --sources 6 --seed 1
SAMPLE = Path(__file__).parents[1] / "samples" / "demo.csv"
SITE = "hall"


def demo(
    speed: options.Speed = 10.0,
    faults: options.FaultsOption = "none",
    seed: Seed = 0,
    out: options.Out = None,
    data: options.Data = None,
    http: Address = ANY_FREE_PORT,
    forecast_every: ForecastEvery = FORECAST_EVERY_S,
    log_format: options.LogFormatOption = "text",
    json: JsonFlag = False,
) -> None:
    """Sort a bundled stream on the site `hall`, with a live dashboard. It takes about a minute."""
    if log_format == "text":
        pace = "real speed" if speed == 1 else f"{speed:g} times real speed"
        note(f"Sorting a sample stream on the site {SITE}, at {pace}. Ctrl-C stops it.")
    with tempfile.TemporaryDirectory(prefix="medsort-demo-") as scratch:
        replay_stream(
            SITE,
            SAMPLE,
            faults=faults,
            seed=seed,
            speed=speed,
            out=out,
            data=data or Path(scratch),  # or the dashboard would have no records to show
            log_format=log_format,
            json=json,
            broker=BrokerOptions(),
            http=HttpOptions(
                http, always_link=True, stays=os.isatty(0) and os.isatty(1), forecast_every_s=forecast_every
            ),
            reading=ReadOptions(),
        )
