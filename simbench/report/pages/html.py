"""Writes a report as one page that needs no other file and no network. Every value is escaped."""

import json
import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

import jinja2

from simbench.errors import InputError
from simbench.report.charts.chart import Chart, paint
from simbench.report.pages.packing import pack, unpack
from simbench.report.tables.table import Table
from simbench.report.versions import versions
from simbench.whole_files import write_whole

_MAX_SIZE = 7_500_000  # characters; with the charts' labels on top, a page then stays under 8 MB
_DATA = re.compile(r'<script id="data" type="application/json">(.*?)</script>')


@dataclass
class Section:
    """A part of a page, such as one case."""

    title: str
    charts: list[Chart]
    folded: bool = False  # shown only on request
    lines: list[str] = field(default_factory=list)  # sentences to begin with
    stills: dict[str, str] = field(default_factory=dict)  # pictures as data URLs, by caption
    tables: list[Table] = field(default_factory=list)  # above the charts
    appendix: list[Table] = field(default_factory=list)  # below the charts, shown on request


@dataclass
class Page:
    """A report: a summary, and then sections."""

    title: str
    lead: str  # a sentence on what was run
    facts: list[str] = field(default_factory=list)  # a few words each, under the title
    remarks: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    health: list[Table] = field(default_factory=list)  # of a recording; shown first
    tables: list[Table] = field(default_factory=list)  # of the summary, the main one first
    sections: list[Section] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)  # the tables' estimators, which get colours


def write_page(page: Page, path: Path) -> None:
    """Write or replace the HTML file `path`, with the page's plots and pictures inside it."""
    charts = [chart for section in page.sections for chart in section.charts]
    colors = paint(charts, page.labels)
    places = [section.title for section in page.sections for _ in section.charts]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simbench.report.pages"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = environment.get_template("page.html")
    values = {"page": page, "plotly": _plotly() if charts else "", "versions": versions()}
    room = _MAX_SIZE - len(template.render(values, data={}))
    data = pack(charts, room) | {"colors": list(colors.items()), "sections": places}
    write_whole(path, template.render(values, data=data))


def charts_in(path: Path) -> list[tuple[str, Chart]]:
    """Read the charts back from a page that `write_page` wrote, each with its section's title."""
    try:
        data = json.loads(_DATA.findall(path.read_text(encoding="utf-8"))[0])
        return list(zip(data["sections"], unpack(data), strict=True))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path} is damaged, or holds no plot data; run it again") from None


def _plotly() -> str:
    """The script that plotly's package ships, found without importing the package."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise InputError("a report needs plotly: run pip install plotly, or pass --no-report")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
