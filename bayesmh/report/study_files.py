"""Any study as text and as files, from its module's `heading`, `tables` and `records`."""

import json
from pathlib import Path

from bayesmh.files import write_text
from bayesmh.report import calibration, comparison, design, transition
from bayesmh.report import table_formats as formats
from bayesmh.report.result_files import write_results
from bayesmh.report.study_tables import paragraph
from bayesmh.studies.study import Study
from bayesmh.studies.transition import TransitionBounds

SUFFIXES = ("tex", "csv", "png", "pdf")  # of what is written beside the JSON
_REPORTS = {m.__name__.split(".")[-1]: m for m in (calibration, comparison, design, transition)}


def describe_study(study: Study, *, warnings: bool = True) -> str:
    """The heading and the tables, then the warnings and the verdict."""
    report, summary = _REPORTS[study.kind], study.summary()
    ending = [
        paragraph(f"({warning['code']}) {warning['message']}", "Warning  ")
        for warning in (summary["warnings"] if warnings else ())
    ]
    ending.append(paragraph(summary["verdict"], "Verdict  "))
    tables = (table.as_text() for table in report.tables(summary))
    return "\n\n".join(filter(None, [report.heading(summary), *tables, "\n".join(ending)]))


def write_study(
    study: Study, folder: Path, plots: bool, data: Path | None = None, home: Path | None = None
) -> None:
    """As JSON, LaTeX and CSV, and with `plots` as PNG and PDF.

    Each transition rule's fit goes in a folder of its own: `write_results` gets `data` and `home`.
    """
    if isinstance(study, TransitionBounds):
        for rule, fit in study.results.items():
            kept_in = (home or folder) / rule
            write_results(fit, folder / rule, plots=False, data_path=data, home=kept_in)
    report, summary, stem = _REPORTS[study.kind], study.summary(), folder / study.kind
    latex = formats.latex_file(table.as_latex(study.converged) for table in report.tables(summary))
    write_text(stem.with_suffix(".json"), json.dumps(summary, indent=2) + "\n")
    write_text(stem.with_suffix(".tex"), latex)
    formats.write_csv(stem.with_suffix(".csv"), formats.csv_records(report.records(summary)))
    if plots:
        from bayesmh.report.style import save_figure

        save_figure(study.plot(), stem)
