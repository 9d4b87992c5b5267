"""table.tex for a paper, and table.csv for a spreadsheet."""

from bayesmh.report import findings
from bayesmh.report.escaping import latex_text
from bayesmh.report.findings import Row, Summary
from bayesmh.report.numbers import as_latex
from bayesmh.report.table_formats import csv_records, latex_file, latex_float, latex_number


def latex_table(summary: Summary) -> str:
    groups = findings.row_groups(summary)
    if "sample" in groups:
        # A joint fit's would overrun the page, and those without a unit only shape the noise.
        alone = len(summary["samples"]) == 1
        groups["measurement"] = [row for row in groups.get("measurement", []) if alone and row.unit]
    heading = ["Parameter", "Median", f"{_percent(summary)} interval", "Noise only"]
    body = [[_latex_row(row) for row in rows] for rows in groups.values()]
    table = latex_float(_caption(summary), [[heading], *body], converged=summary["converged"])
    return latex_file([table])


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
    return "\n".join(sentences)


def _latex_row(row: Row) -> list[str]:
    return [
        f"{row.label} ({latex_text(row.unit)})" if row.unit else row.label,
        latex_number(row.value) or "--",
        latex_number(row.interval),
        row.remark or latex_number(row.noise_only),
    ]


def csv_table(summary: Summary) -> str:
    """Every digit of every parameter."""
    entries = summary["parameters"] | summary["derived"]
    return csv_records([_record(summary, name, entry) for name, entry in entries.items()])


def _record(summary: Summary, name: str, entry: Summary) -> dict[str, object]:
    bound, noise_only = entry.get("bound") or {}, summary["noise_only"].get(name, {})
    return {
        "parameter": name,
        **{key: entry[key] for key in ("median", "sd", "low", "high", "unit")},
        "bound_side": bound.get("side"),
        "bound": bound.get("value"),
        "noise_only": noise_only.get("value"),
        "noise_only_sd": noise_only.get("sd"),
        **{key: entry.get(key) for key in ("r_hat", "ess_bulk", "ess_tail")},
        "prior": entry.get("prior", "derived"),
        "warning": entry.get("warning") if summary["converged"] else "not-converged",
    }
