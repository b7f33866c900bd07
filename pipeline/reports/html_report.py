"""Results as one HTML file that needs no network and no script."""

from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from openpsa.analysis.results import Results
from openpsa.pipeline.reports import outline
from openpsa.pipeline.reports.printable import one_line


def render(results: Results) -> Iterator[str]:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=lambda value: one_line(value) if isinstance(value, str) else value,
    )
    template = environment.from_string(Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8"))
    blocks = ((type(block).__name__, block) for block in outline.whole(results))
    return template.generate(title=outline.title(results), blocks=blocks)
