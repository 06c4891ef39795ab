"""The site and settings under which a stretch of the journal was written."""

import sqlite3
from dataclasses import astuple, dataclass, replace
from typing import Self

import orjson
from pydantic import TypeAdapter

from controller.settings import Settings
from plant.site import Site
from plant.version import VERSION

_SETTINGS = TypeAdapter(Settings)


@dataclass(frozen=True, slots=True)
class Setup:
    """One row of the stored setups: a version of medsort, a site and settings."""

    version: str
    site_json: str
    settings_json: str
    site_text: str  # the site file with its comments, for people

    @classmethod
    def of(cls, site: Site, settings: Settings, site_text: str) -> Self:
        return cls(VERSION, site.model_dump_json(), _SETTINGS.dump_json(settings).decode(), site_text)

    @classmethod
    def read(cls, connection: sqlite3.Connection, setup_id: int) -> Self:
        query = "SELECT version, site, settings, site_text FROM setups WHERE id = ?"
        return cls(*connection.execute(query, (setup_id,)).fetchone())

    def write(self, connection: sqlite3.Connection) -> int:
        """The id of this setup; a restart that changes nothing adds no row."""
        (latest,) = connection.execute("SELECT coalesce(max(id), 0) FROM setups").fetchone()
        if latest and Setup.read(connection, latest) == self:
            return int(latest)
        connection.execute("INSERT INTO setups VALUES (?, ?, ?, ?, ?)", (latest + 1, *astuple(self)))
        return int(latest + 1)

    @property
    def site_name(self) -> str:
        return str(orjson.loads(self.site_json)["name"])

    def site(self) -> Site:
        return Site.model_validate_json(self.site_json)

    def settings(self) -> Settings:
        return _SETTINGS.validate_json(self.settings_json)

    def carried_into(self, settings: Settings) -> Settings:
        """New settings, but for the clock's origin and the boot id, which belong to the stored state."""
        stored = orjson.loads(self.settings_json)
        return replace(settings, epoch_s=stored["epoch_s"], boot=stored["boot"])
