"""A comparison of fits as tables."""

from typing import Any

from bayesmh.report.study_tables import Table, number, paragraph
from bayesmh.studies.study import StudySummary


def heading(summary: StudySummary) -> str:
    lines = [f"{len(summary['models'])} fits of the same {summary['points']:,} points"]
    width = max(len(row["name"]) for row in summary["models"])
    for row in summary["models"]:
        settings = [
            f"{key} = {value}" for key, value in row["settings"].items() if value is not None
        ]
        if row["settings"]:
            label = f"  {row['name']:{min(width, 30)}}  "
            lines.append(paragraph(", ".join(settings) or "the defaults", label))
    return "\n".join(lines)


def records(summary: StudySummary) -> list[dict[str, Any]]:
    return [
        {k: v for k, v in row.items() if k not in ("settings", "ties")} for row in summary["models"]
    ]


def tables(summary: StudySummary) -> list[Table]:
    models = summary["models"]
    deciding: list[Any] = [("Fit", "ΔLOO", "Weight", "Δlog evidence", "Weight", "Finding")]
    others: list[Any] = [("Fit", "Parameters", "ΔWAIC", "ΔAIC", "ΔBIC", "Largest Pareto k")]
    for row in models:
        loo = f"{row['elpd_diff']:z.1f} ± {row['elpd_diff_se']:.1f}"
        error = max(row["log_evidence_diff_error"], 0.01)  # never shown as exact
        evidence = f"{row['log_evidence_diff']:z.2f} ± {error:.2f}"
        if row is models[0]:
            loo = evidence = "0"
        cells = loo, f"{row['weight_loo']:.2f}", evidence, f"{row['weight_evidence']:.2f}"
        finding = row["status"] if row["converged"] else "not converged"
        deciding.append((row["name"], *map(number, cells), finding))
        gaps = (number(f"{row[key] - models[0][key]:z.1f}") for key in ("waic", "aic", "bic"))
        pareto_k = number(f"{row['pareto_k_max']:z.2f}")
        others.append((row["name"], str(row["parameter_count"]), *gaps, pareto_k))
    return [
        Table(
            "Differences from the first fit, with standard errors; negative is worse. LOO scores "
            "the prediction of each point from the others, and the evidence that of the whole "
            "curve. Weights share out the support among these fits alone.",
            deciding,
        ),
        Table(
            "Information criteria, as differences from the first fit; positive is worse. A Pareto "
            "k above 0.7 makes LOO and WAIC unreliable.",
            others,
        ),
    ]
