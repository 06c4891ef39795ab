"""The reader of advance notices. It takes the formats, spellings and options of the reader of arrivals."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from plant.files.arrivals import titles
from plant.files.arrivals.categories import CategoryNames
from plant.files.arrivals.destinations import check_trailers, read_site_ids
from plant.files.arrivals.ids import id_reader
from plant.files.arrivals.numbers import read_ages_h, read_weights_kg
from plant.files.arrivals.opening import FileKind, open_columns
from plant.files.arrivals.options import ReadOptions
from plant.files.arrivals.reader import source_in
from plant.files.tables.cells import NULLS, whole
from plant.files.tables.columns import Column
from plant.files.tables.header import Vocabulary
from plant.files.wording import counted, quoted
from plant.notice import Notice
from plant.scanner_text import id_in

if TYPE_CHECKING:
    from plant.site import Site

MOST_NOTICES = 250_000  # in one file

_NUMBERED = ("id", "no", "nr", "number", "ref", "reference", "code", "note", "note no", "note number")
VOCABULARY = Vocabulary(
    {
        "consignment": "shipment, delivery, manifest, asn, notice, waybill, sendung, lieferung, lieferschein, "
        "begleitschein, bordereau, envío, albarán, 联单, 联单号, 联单编号, 运单号",
        "item_id": f"{titles.OTHER_NAMES['item_id']}, bag, bag no, bin, bin id, container, label, label id, sscc, grai",
        "category": titles.OTHER_NAMES["category"],
        "source": f"{titles.OTHER_NAMES['source']}, sender, consignor, absender",
        "weight_kg": f"{titles.OTHER_NAMES['weight_kg']}, declared weight",
        "carrier": "haulier, hauler, transporter, beförderer, spediteur, transporteur, transportista, 承运人, 运输单位",
        "trailer": "",  # a file's "trailer id" is the lorry that brings the bags
        "age_h": titles.OTHER_NAMES["age_h"],
    },
    {"consignment": _NUMBERED, "carrier": ("name",), "weight_kg": titles.WEIGHT_UNITS, "age_h": titles.TIME_UNITS},
)
_AS_THE_FILE_SAYS = ReadOptions()


@dataclass(frozen=True)
class NoticeFile:
    """The result of reading a file of advance notices."""

    notices: list[Notice]
    warnings: list[str]
    columns: dict[str, str]  # ours, and the title that each has in the file


def read_notices(source: Path | str, site: "Site", options: ReadOptions = _AS_THE_FILE_SAYS) -> NoticeFile:
    """Read a file, or standard input for "-". Whatever is wrong or ambiguous in it raises InputError."""
    categories = CategoryNames({category.id: category.aliases for category in site.categories}, options)
    kind = FileKind(VOCABULARY, ("consignment", "item_id", "category"), ("consignment", "item_id"), MOST_NOTICES)
    table, roles, gathered, _ = open_columns(source, kind, options)
    columns = gathered.columns
    with roles.explained():
        notices = _distinct(columns["item_id"], _rows(columns, site, categories, options))
    table.warnings.extend(table.bad_rows.settle(table.name, table.row_word, len(notices), options.skip_bad_rows))
    warnings = [*table.warnings, *categories.warnings(Counter(notice.category for notice in notices))]
    warnings += [] if notices else ["there are no notices in it"]
    found = {ours: column.title for ours, column in columns.items()}
    return NoticeFile(notices, [f"{table.name}: {warning}" for warning in warnings], found)


def _rows(columns: Mapping[str, Column], site: "Site", names: CategoryNames, options: ReadOptions) -> Iterable[Notice]:
    rows = range(len(columns["item_id"].cells))

    def cells(ours: str) -> Iterable[str]:
        return columns[ours].cells if ours in columns else itertools.repeat("", len(rows))

    categories = list(names.resolve(cells("category")))
    trailers: Iterable[str | None] = itertools.repeat(None)
    if column := columns.get("trailer"):
        takes = {trailer.id: trailer.takes for trailer in site.trailers}
        named = read_site_ids(column, "trailer", takes, rows)
        check_trailers(column, named, takes, (row for row in enumerate(categories) if row[1] in names.ids))
        trailers = map(named, column.cells)
    weights_kg = read_weights_kg(columns["weight_kg"], options).tolist() if "weight_kg" in columns else None
    return map(
        Notice,
        ("" if cell in NULLS else whole(str(cell)) for cell in cells("consignment")),
        (id_in(str(cell)) for cell in map(id_reader(columns["item_id"]), rows)),
        map(str, categories),
        map(source_in, cells("source")),
        itertools.repeat(None) if weights_kg is None else (None if math.isnan(kg) else kg for kg in weights_kg),
        map(source_in, cells("carrier")),
        trailers,
        read_ages_h(columns["age_h"], options).tolist() if "age_h" in columns else itertools.repeat(0.0),
    )


def _distinct(ids: Column, rows: Iterable[Notice]) -> list[Notice]:
    """The usable rows. An id may stand in several consignments, as a returnable bin's does, but once in each."""
    kept: dict[tuple[str, str], tuple[int, Notice]] = {}
    repeats, bad_rows = 0, ids.table.bad_rows
    for index, notice in enumerate(rows):
        number = ids.row_numbers[index]
        if not notice.item_id:
            ids.reject(index, "the bag has no id", "Give the id that its label has.")
        elif not notice.consignment:
            remedy = "Fill it in, or give --fill-down consignment if an empty cell means the one above."
            bad_rows.add(number, None, "the row names no consignment", remedy)
        if number in bad_rows.faults:
            continue
        first, earlier = kept.setdefault((notice.consignment, notice.item_id), (index, notice))
        if earlier != notice:
            problem = f"{quoted(notice.item_id)} stands in {ids.row(first)} of the same consignment with other details"
            ids.reject(index, problem, "Keep the row that is right.")
            ids.reject(first, problem.replace(ids.row(first), ids.row(index)), "Keep the row that is right.")
        else:
            repeats += first != index
    if repeats:
        ids.warn(f"{counted(repeats, 'row')} the same as an earlier one, and left out")
    return [notice for index, notice in kept.values() if ids.row_numbers[index] not in bad_rows.faults]
