"""table.tex for a paper, and table.csv for a spreadsheet."""

import csv
import io
import re

from bayesmh.report import findings
from bayesmh.report.escaping import csv_text, latex_text
from bayesmh.report.findings import Row, Summary
from bayesmh.report.numbers import as_latex

# A class defines \section, so these lines act only when there is no document around the table.
_OPENING = r"""% Use \input{table} in a paper, or compile this file alone. It needs no package.
\ifdefined\section\else\documentclass{article}\begin{document}\def\endalone{\end{document}}\fi"""
_CLOSING = r"\ifdefined\endalone\expandafter\endalone\fi"

_NUMBERS = ("median", "sd", "low", "high")
_DIAGNOSTICS = ("r_hat", "ess_bulk", "ess_tail")
_ASCII_UNITS = str.maketrans({"²": "^2", "³": "^3", "°": "deg", "·": "*", "µ": "u", "±": "+-"})


def latex_table(summary: Summary) -> str:
    groups = findings.row_groups(summary)
    if "sample" in groups:
        # A joint fit's would overrun the page, and those without a unit only shape the noise.
        alone = len(summary["samples"]) == 1
        groups["measurement"] = [row for row in groups.get("measurement", []) if alone and row.unit]
    lines = [
        _OPENING,
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{_caption(summary)}}}",
        r"\smallskip",
        r"\renewcommand{\arraystretch}{1.2}",
        r"\begin{tabular}{lccc}",
        r"\hline\hline",
        rf"Parameter & Median & {_percent(summary)} interval & Noise only \\",
    ]
    for rows in filter(None, groups.values()):
        lines += [r"\hline", *map(_latex_row, rows)]
    return "\n".join([*lines, r"\hline\hline", r"\end{tabular}", r"\end{table}", _CLOSING, ""])


def _percent(summary: Summary) -> str:
    return latex_text(f"{summary['probability']:.0%}")


def _caption(summary: Summary) -> str:
    samples = summary["samples"]
    subject = samples[0]["stack"] if len(samples) == 1 else f"{len(samples)} samples fitted jointly"
    title = summary["title"].strip().rstrip(".")[:300]
    sentences = [
        latex_text(f"{title}. ") * bool(title)
        + f"Posterior medians and equal-tailed {_percent(summary)} credible intervals for "
        + latex_text(subject).replace("/", r"/\allowbreak{}")
        + rf" ({summary['points']} points, $\chi^2_\nu = {as_latex(findings.chi2(summary))}$).",
        "Parentheses give one standard deviation in the last digits.",
        "The last column is the least-squares result, whose error counts noise alone.",
    ]
    if not summary["converged"]:
        sentences.insert(0, r"\textbf{Not converged: do not quote these numbers.}")
    return "\n".join(sentences)


def _latex_row(row: Row) -> str:
    name = f"{row.label} ({latex_text(row.unit)})" if row.unit else row.label
    cells = name, _math(row.value) or "--", _math(row.interval), row.remark or _math(row.noise_only)
    return " & ".join(cells) + r" \\"


def _math(cell: str) -> str:
    """An interval's ends share their power of ten, which keeps the table within a page."""
    cell = re.sub(r"^(\S+)e-?\d+ to (\S+)e", r"(\1 to \2)e", cell)
    return f"${as_latex(cell).replace(' to ', '$ to $')}$" if cell else ""


def csv_table(summary: Summary) -> str:
    """Every digit of every parameter. Units are in ASCII, which Excel reads in any locale."""
    text = io.StringIO()
    header = [
        *("parameter", *_NUMBERS, "unit", "bound_side", "bound", "noise_only", "noise_only_sd"),
        *(*_DIAGNOSTICS, "prior", "warning"),
    ]
    writer = csv.DictWriter(text, header, lineterminator="\n")
    writer.writeheader()
    for name, entry in [*summary["parameters"].items(), *summary["derived"].items()]:
        bound, noise_only = entry.get("bound") or {}, summary["noise_only"].get(name, {})
        words = {
            "parameter": name,
            "unit": entry["unit"],
            "bound_side": bound.get("side", ""),
            "prior": entry.get("prior", "derived"),
            "warning": (entry.get("warning") or "") if summary["converged"] else "not-converged",
        }
        writer.writerow(
            {key: csv_text(word.translate(_ASCII_UNITS)) for key, word in words.items()}
            | {key: entry.get(key) for key in (*_NUMBERS, *_DIAGNOSTICS)}
            | {"bound": bound.get("value"), "noise_only": noise_only.get("value")}
            | {"noise_only_sd": noise_only.get("sd")}
        )
    return text.getvalue()
