"""Reading a data folder, with no lock and no write, so its controller may be running."""

from contextlib import suppress
from pathlib import Path

from controller.core import Controller
from controller.store.database import reading, stored_file
from controller.store.notice_book import COLUMNS
from controller.store.replay import state_after
from controller.store.stretches import tail
from medsort.calibration.recording import read_journal
from medsort.calibration.samples import Samples
from medsort.forecasting.question import MOST_ANNOUNCED, Moment
from plant.errors import InputError
from plant.notice import Notice

RECENT_EVENTS = 30_000


def last_moment(place: str | Path) -> Moment:
    """The state at the end of the journal, as a controller that started now would find it."""
    path = stored_file(place)
    with reading(path) as reader:
        last = reader.read(tail)
    snapshot = state_after(last, Controller, path) if last else None
    if last is None or snapshot is None:
        raise InputError(str(place), "the journal is empty", "Run a controller on this directory first.")
    return Moment(last.setup.site(), last.setup.settings(), snapshot, last.last_s, data=path)


def awaited_notices(moment: Moment) -> list[Notice]:
    if moment.announced or moment.data is None:
        return list(moment.announced[:MOST_ANNOUNCED])
    query = f"SELECT {COLUMNS} FROM notices WHERE came_s IS NULL AND plant_s >= ? ORDER BY plant_s, rowid LIMIT ?"
    since_s = moment.now_s - moment.site.notices.awaited_days * 86_400
    with reading(stored_file(moment.data)) as reader:
        return [Notice(*row) for row in reader.execute(query, (since_s, MOST_ANNOUNCED))]


def recent_samples(data: Path | None) -> Samples:
    """What the end of the journal shows of the real plant."""
    if data is not None:
        query = "SELECT plant_s FROM journal WHERE event = (SELECT max(event) FROM journal) - ?"
        with suppress(InputError):  # a controller that has just started has no event yet
            with reading(stored_file(data)) as reader:
                (from_s,) = reader.execute(query, (RECENT_EVENTS,)).fetchone() or (0.0,)
            return read_journal(data, from_s).samples
    return Samples()
