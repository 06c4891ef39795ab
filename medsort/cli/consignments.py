"""`medsort ledger --consignments`: the books of what was announced."""

import dataclasses
import sys

from controller.store.consignments import Books, Consignment
from medsort.cli.ledger_text import print_line, print_table
from medsort.cli.output import print_json
from plant.files.exports import write_csv
from plant.files.wording import counted

_FINDING = ("consignment", "finding", "item_id", "announced", "found")
_OVERVIEW = ("consignment", "source", "announced", "came", "missing", "left", "inside", "announced_kg", "came_kg")
_MOST_SHOWN = 200


def show_books(books: Books, *, as_json: bool, as_csv: bool) -> None:
    if as_json:
        print_json(dataclasses.asdict(books))
        return
    findings = [finding for book in books.consignments for finding in _findings(book)]
    findings += [(None, "unannounced", item_id, None, None) for item_id in books.unannounced]
    if as_csv:
        write_csv(sys.stdout, _FINDING, findings)
        return
    rows = ([getattr(book, key) for key in _OVERVIEW] for book in books.consignments)
    print_table(_OVERVIEW, ([len(cell) if isinstance(cell, list) else cell for cell in row] for row in rows))
    if findings:
        print_line("")
        print_table(_FINDING, findings[:_MOST_SHOWN])
    if len(findings) > _MOST_SHOWN:
        print_line(f"and {len(findings) - _MOST_SHOWN:,} more, which --csv and --json list")
    missing = sum(len(book.missing) for book in books.consignments)
    consignments = counted(len(books.consignments), "consignment")
    print_line(f"\n{consignments}: {missing:,} missing, {len(books.unannounced):,} unannounced")


def _findings(book: Consignment) -> list[tuple[object, ...]]:
    ids = {"missing": book.missing, "announced late": book.announced_late}
    differences = {
        "other weight": book.weight_differences,
        "other category": book.category_differences,
        "other source": book.source_differences,
    }
    return [
        *((book.consignment, what, item_id, None, None) for what, some in ids.items() for item_id in some),
        *((book.consignment, what, *dataclasses.astuple(one)) for what, some in differences.items() for one in some),
    ]
