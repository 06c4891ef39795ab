"""`medsort arrivals` reads a million rows in under 300 MB, and its time grows linearly from 100,000 rows."""

import datetime as dt
import json
import os
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

from tests.benchmarks.targets import verdict

SMALL, LARGE = 100_000, 1_000_000
MOST_GROWTH_PER_ROW = 1.5
MOST_MB = 300
CATEGORIES = ["infectious", "injury", "病理性废物", "18 01 09", "chemical"]
START = dt.datetime(2024, 3, 13)


def plain(n):
    return f"I{n:07d},{n * 0.75},{CATEGORIES[n % 5]}"


def iso(n):
    return (
        f"I{n:07d},{(START + dt.timedelta(seconds=n)).isoformat()}+01:00,{CATEGORIES[n % 5]},{n % 97 / 8},Ward {n % 40}"
    )


def local(n):
    moment = START + dt.timedelta(seconds=n ^ 1023)  # each block of rows runs backwards
    return f"{n:07d};{moment:%d.%m.%Y;%H:%M:%S};{CATEGORIES[n % 5]};{n % 19},{n % 10} kg"


def record(n):
    return json.dumps({"item_id": f"I{n:07d}", "time": 1710000000000 + 750 * n, "category": CATEGORIES[n % 5]})


def wide(n):
    moment = START + dt.timedelta(seconds=n / 3)
    return (
        f"{uuid.UUID(int=n * 7919**8)},{moment:%m/%d/%Y %I:%M:%S %p} EDT,{CATEGORIES[n % 5]},{n % 9000 - 5},"
        f"Hospital {n % 400},{n % 600},{n % 410},{n % 380},chute {n % 24},sorted at the first pass"
    )


FORMS = {
    "CSV, seconds": ("item_id,time,category", plain),
    "CSV, ISO times, weights, sources": ("item_id,time,category,weight_kg,source", iso),
    "semicolons, local dates, unsorted": ("Barcode;Datum;Uhrzeit;Abfallart;Gewicht", local),
    "ten columns, US times, long ids": ("barcode,time,category,Weight (g),source,l,w,h,exit,remark", wide),
    "JSON Lines, epoch ms": ("", record),
    "one JSON list": ("[" + record(LARGE), lambda n: "," + record(n) + "]" * (n == 0)),
}


def write(path, header, row, rows):
    numbers = range(rows - 2, -1, -1) if header.startswith("[") else range(rows)
    with path.open("w", encoding="utf-8") as file:
        file.write(header + "\n")
        file.writelines(row(n) + "\n" for n in numbers)


def measure(path, rows, *options):
    """CPU seconds and peak resident megabytes of the whole command."""
    command = [sys.executable, "-m", "medsort", "arrivals", path, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        last = b""
        while chunk := process.stdout.read(1 << 16):
            last = last[-2000:] + chunk
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and (f'"rows": {rows}' if options else f"items     {rows:,}\n").encode() in last
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main(wanted):
    print(__doc__)
    print("Method: CPU time and peak resident memory of the whole command, without and with --json.")
    growths, peaks_mb = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "stream")
        for name, form in FORMS.items():
            if wanted not in name:
                continue
            write(path, *form, SMALL)
            small_s, small_mb = measure(path, SMALL)
            write(path, *form, LARGE)
            (large_s, large_mb), (json_s, json_mb) = measure(path, LARGE), measure(path, LARGE, "--json")
            growths.append(large_s / small_s * SMALL / LARGE)
            peaks_mb += [large_mb, json_mb]
            print(
                f"  {name:<35}{small_s:5.1f} s {small_mb:4.0f} MB  ->{large_s:5.1f} s {large_mb:4.0f} MB,"
                f" with --json{json_s:5.1f} s {json_mb:4.0f} MB",
                flush=True,
            )
    print(
        f"Target: time per row at most {MOST_GROWTH_PER_ROW} times as much at {LARGE:,} rows as at {SMALL:,}: "
        f"{min(growths):.2f} to {max(growths):.2f}, {verdict(max(growths) <= MOST_GROWTH_PER_ROW)}"
    )
    print(
        f"Target: under {MOST_MB} MB for {LARGE:,} rows: "
        f"{min(peaks_mb):.0f} to {max(peaks_mb):.0f} MB, {verdict(max(peaks_mb) < MOST_MB)}"
    )


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else "")  # a part of a form's name runs only that
