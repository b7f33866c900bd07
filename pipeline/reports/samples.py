"""The samples of an uncertainty analysis as CSV."""

import csv
import io
from collections.abc import Iterator

from openpsa.converters.csv.cells import protect


def sample_lines(table: Iterator[list[object]]) -> Iterator[str]:
    header = io.StringIO()
    csv.writer(header).writerow(protect(str(name)) for name in next(table, []))
    yield header.getvalue()
    yield from (",".join(map(repr, row)) + "\r\n" for row in table)
