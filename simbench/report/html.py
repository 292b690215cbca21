"""Fills a template into one self-contained page. Every value is escaped."""

import base64
import io
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure
from PIL import Image

from simbench.report.numbers import digits, quantity
from simbench.scoring.results import versions


def write_page(template: str, path: Path, **values: Any) -> None:
    """Fill a template, and write it as one HTML file with its pictures embedded.

    Args:
        template: The name of a file in simbench/report/templates.
        path: The file to write or replace.
        **values: The template's variables.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simbench.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"embedded": _embedded, "digits": digits}
    page = environment.get_template(template).render(
        versions=versions(), quantity=quantity, **values
    )
    path.write_text(page, encoding="utf-8")


def _embedded(picture: Figure | Image.Image) -> str:
    buffer = io.BytesIO()
    if isinstance(picture, Figure):
        picture.savefig(buffer, format="png", dpi=110, pil_kwargs={"compress_level": 3})
        picture.clear()
    else:
        picture.save(buffer, format="png")
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
