"""report.html: one file that holds its own figures, runs no script and loads nothing."""

import base64
import re
import struct
import unicodedata
from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from bayesmh.report import findings
from bayesmh.report.alloys import subscripted
from bayesmh.report.methods import methods_paragraph
from bayesmh.report.model_file import repeat_command
from bayesmh.report.numbers import as_typeset, significant
from bayesmh.report.style import DPI
from bayesmh.results.result import Result, record_of
from bayesmh.sampling.diagnostics import MAX_R_HAT, MIN_ESS

_REFERENCES = files("bayesmh.report") / "templates" / "references.bib"
_PIXELS_PER_INCH = 135  # on screen, where a journal's small type needs enlarging


def html_report(result: Result, images: Mapping[str, bytes], model_file: str = "model.toml") -> str:
    """`images` holds the PNG of each figure, by the name of its file."""
    record = record_of(result)
    template = _templates().get_template("report.html")
    return template.render(
        summary=record.summary,
        has_model_error=any(c.model_error is not None for c in record.posterior.curves.values()),
        is_planar=all(sample.is_planar for sample in result.model.samples.values()),
        has_spacer=any(sample.stack.spacers for sample in result.model.samples.values()),
        findings=findings,
        images={name: _image(png) for name, png in images.items()},
        methods=methods_paragraph(result.model, record.summary),
        bibtex=_REFERENCES.read_text(encoding="utf-8"),
        command=repeat_command(record.summary, model_file),
        max_r_hat=MAX_R_HAT,
        min_ess=MIN_ESS,
    )


def label_html(label: str) -> Markup:
    """A parameter's LaTeX label as HTML. It knows the little that `Parameter.label` writes."""
    text = str(_with_alloys(label)).strip("$").replace(r"\,", "\u202f").replace("\\ ", " ")
    text = re.sub(r"_\\mathrm\{([^{}]*)\}|_(\w)", lambda m: f"<sub>{m[1] or m[2]}</sub>", text)
    text = re.sub(r"\\mathrm\{([^{}]*)\}", r"\1", text)
    text = re.sub(r"\\([A-Za-z]+) ?", lambda match: _greek(match[1]), text)
    return Markup(re.sub(r"^([A-Za-z])(?![A-Za-z])", r"<i>\1</i>", text))


def _with_alloys(text: str) -> Markup:
    return Markup(subscripted(str(escape(text)), "<sub>%s</sub>"))


def _greek(name: str) -> str:
    size = "SMALL" if name.islower() else "CAPITAL"
    try:
        return unicodedata.lookup(f"GREEK {size} LETTER {name}")
    except KeyError:
        return name


def _image(png: bytes) -> dict[str, str | int]:
    (pixels,) = struct.unpack(">I", png[16:20])
    return {
        "source": "data:image/png;base64," + base64.b64encode(png).decode(),
        "width": round(pixels / DPI * _PIXELS_PER_INCH),
    }


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("bayesmh.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "label": label_html,
        "alloys": _with_alloys,
        "typeset": as_typeset,
        "significant": significant,
        "whole": "{:,.0f}".format,
        "percent": "{:.0%}".format,
        "shift": lambda value: as_typeset(f"{value:+z.1f}"),
    }
    return environment
