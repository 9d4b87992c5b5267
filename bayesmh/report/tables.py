"""table.tex for a paper, and table.csv and layers.csv for a spreadsheet."""

from collections.abc import Mapping
from string import ascii_lowercase

import numpy as np

from bayesmh.physics.path import COMPONENTS
from bayesmh.report import findings
from bayesmh.report.alloys import subscripted
from bayesmh.report.escaping import latex_text
from bayesmh.report.findings import Row
from bayesmh.report.numbers import as_latex
from bayesmh.report.table_formats import (
    csv_file,
    csv_records,
    latex_file,
    latex_float,
    latex_number,
)
from bayesmh.results.draws import quantiles
from bayesmh.results.layers import LayerCurves
from bayesmh.results.summary import Entry, Summary

_NUMBERS = {"median", "sd", "low", "high", "unit"}


def latex_table(summary: Summary) -> str:
    groups = findings.row_groups(summary)
    if "sample" in groups:
        # Several curves' would overrun the page, and those without a unit only shape the noise.
        alone, rows = len(summary.samples) == 1, groups.get("measurement", [])
        groups["measurement"] = [row for row in rows if row.unit == "°" or (alone and row.unit)]
    remarks = dict.fromkeys(row.remark for rows in groups.values() for row in rows if row.remark)
    marks = {
        remark: rf"$^\mathrm{{{x}}}$" for remark, x in zip(remarks, ascii_lowercase, strict=False)
    }
    percent = latex_text(f"{summary.probability:.0%}")
    heading = ["Parameter", "Median", f"{percent} interval", findings.noise_only_heading(summary)]
    body = [[_latex_row(r, marks.get(r.remark, "")) for r in rows] for rows in groups.values()]
    notes = " ".join(f"{mark}{remark.capitalize()}." for remark, mark in marks.items())
    # Where a summary lists its doubts, a failure to converge is among them.
    converged = summary.converged or bool(summary.doubts)
    caption = _caption(summary, percent)
    floats = [latex_float(caption, [[heading], *body], converged=converged, notes=notes)]
    if findings.mode_headings(summary):
        floats.append(_modes(summary, percent))
    return latex_file(floats)


def _modes(summary: Summary, percent: str) -> str:
    groups = [[["Parameter", "Median", f"{percent} interval"]]]
    for number, heading in enumerate(findings.mode_headings(summary)):
        rows = [_latex_row(each[number])[:3] for each in findings.mode_rows(summary)]
        groups.append([[rf"\multicolumn{{3}}{{l}}{{{latex_text(heading)}}}"], *rows])
    caption = "The separate solutions that the data allow, each with its share of the posterior."
    return latex_float(_doubt(summary) + caption, groups)


def _doubt(summary: Summary) -> str:
    doubt = findings.doubt(summary)
    lead = "" if summary.converged else "Not converged. "
    return rf"\textbf{{{lead}{latex_text(doubt)}}} " if doubt else ""


def _caption(summary: Summary, percent: str) -> str:
    subject = findings.subject(summary) + " fitted jointly" * (len(summary.samples) > 1)
    title = summary.title.strip().rstrip(".")[:300]
    sentences = [
        _doubt(summary)
        + latex_text(f"{title}. ") * bool(title)
        + f"Posterior medians and equal-tailed {percent} credible intervals for "
        + subscripted(latex_text(subject), "$_{%s}$").replace("/", r"/\allowbreak{}")
        + rf" ({summary.points} points, $\chi^2_\nu = {as_latex(findings.chi2(summary))}$).",
        "Parentheses give one standard deviation in the last digits.",
        "The last column is the least-squares result"
        + " for a law of $J_1$ and $J_2$ only" * summary.noise_only_is_two_term
        + ", whose error counts noise alone.",
    ]
    if any(name.startswith("area_above_curve") for name in summary.derived):
        sentences.append(r"$S$ is $\int_0^\infty (1 - M/M_\mathrm{s})\,dB$.")
    return "\n".join(sentences)


def _latex_row(row: Row, mark: str = "") -> list[str]:
    unit = f" ({latex_text(row.unit)})" * bool(row.unit)
    return [
        subscripted(row.label) + unit + (mark and rf"\,{mark}"),
        latex_number(row.value) or "--",
        latex_number(row.interval),
        latex_number(row.noise_only),
    ]


def csv_table(summary: Summary) -> str:
    """Every digit of every parameter."""
    records = [_record(summary, name, entry) for name, entry in summary.entries.items()]
    for heading, mode in zip(findings.mode_headings(summary), summary.modes, strict=False):
        records += [
            {"parameter": f"{name} ({heading})", **entry.model_dump(include=_NUMBERS)}
            for name, entry in mode.intervals.items()
        ]
    return csv_records(records)


def _record(summary: Summary, name: str, entry: Entry) -> dict[str, object]:
    noise_only, fitted = summary.noise_only.get(name), summary.parameters.get(name)
    warning = "multimodal" if name in findings.split_names(summary) else entry.warning
    return {
        "parameter": name,
        **entry.model_dump(include=_NUMBERS),
        "bound_side": entry.bound and entry.bound.side,
        "bound": entry.bound and entry.bound.value,
        "noise_only": noise_only and noise_only.value,
        "noise_only_sd": noise_only and noise_only.sd,
        "r_hat": fitted and fitted.r_hat,
        "ess_bulk": fitted and fitted.ess_bulk,
        "ess_tail": fitted and fitted.ess_tail,
        "prior": fitted.prior if fitted else "derived",
        "warning": warning if summary.converged else "not-converged",
    }


def layers_table(curves: Mapping[str, LayerCurves], probability: float) -> str:
    """A row for each curve, layer and field, with each component's median and interval."""
    ends = ("", "_low", "_high")
    rows: list[list[object]] = [
        ["curve", "layer", "share", "field_T", *(c + end for c in COMPONENTS for end in ends)]
    ]
    for name, found in curves.items():
        bands = [quantiles(getattr(found, c), probability)[[1, 0, 2]] for c in COMPONENTS]
        numbers = np.concatenate(bands).round(6).T + 0.0  # which clears the sign of a zero
        shares = np.median(found.share, axis=0).round(6).tolist()
        for layer, share, own in zip(found.layers, shares, numbers.tolist(), strict=True):
            pairs = zip(found.field.tolist(), own, strict=True)
            rows += [[name, layer, share, field, *cells] for field, cells in pairs]
    return csv_file(rows)
