"""Results as GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable, Iterator

from openpsa.analysis.results import Results
from openpsa.pipeline.reports import outline
from openpsa.pipeline.reports.blocks import Facts, Heading, Remark, Table
from openpsa.pipeline.reports.printable import one_line

_MARKUP = re.compile(r"[\\`*_\[\]<>|&#~$^@{}!]|(?<=\w):(?=\S)|(?<=www)\.|^[-+]|(?<=\d)[.)](?= )|(?<=-)-")


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", one_line(text))


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |\n"


def render(results: Results) -> Iterator[str]:
    for position, block in enumerate(outline.whole(results)):
        yield "\n" if position else ""
        match block:
            case Heading(level, text):
                yield f"{'#' * level} {_escaped(text)}\n"
            case Remark(text, is_caveat):
                yield f"{'> ' if is_caveat else ''}{_escaped(text)}\n"
            case Facts(rows):
                yield from (f"- {key}: {_escaped(value)}\n" for key, value in rows)
            case Table(headers, cells, numeric):
                yield _row(headers) + _row("---:" if header in numeric else "---" for header in headers)
                yield from (_row(map(_escaped, row)) for row in cells)
