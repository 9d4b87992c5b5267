import csv
import io
import shutil
import subprocess

import numpy as np
import pytest

from bayesmh.report.escaping import csv_text, latex_text
from bayesmh.report.table_formats import csv_records, write_csv
from bayesmh.report.tables import csv_table, latex_table
from bayesmh.results.result import record_of
from bayesmh.results.summary import Summary

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compile_latex(folder, name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    return done.stdout


@needs_latex
def test_the_table_compiles_alone_and_fits_the_page_with_its_notes_below(summary, tmp_path):
    summary["parameters"]["J1"]["warning"] = "prior-edge"
    table = latex_table(Summary(**summary))
    assert table.index("Limited by its prior") > table.index(r"\end{tabular}")
    (tmp_path / "table.tex").write_text(table, encoding="ascii")
    assert "Overfull" not in compile_latex(tmp_path, "table.tex")


@needs_latex
def test_the_table_compiles_in_a_paper_whatever_the_users_text(awkward, tmp_path):
    summary = awkward.summary()
    summary["parameters"]["J1_loop"]["bound"] = {"side": "upper", "value": 3e-7}
    (tmp_path / "table.tex").write_text(latex_table(Summary(**summary)), encoding="ascii")
    everything = " ".join(latex_text(chr(code)) for code in range(0x2300))
    (tmp_path / "paper.tex").write_text(
        "\\documentclass{article}\\begin{document}\\input{table}\n"
        f"{everything}\n\\typeout{{the paper goes on}}\\end{{document}}\n",
        encoding="ascii",
    )
    assert "the paper goes on" in compile_latex(tmp_path, "paper.tex")


def test_an_unconverged_fit_is_marked_in_both_tables(awkward):
    assert "Not converged" in latex_table(record_of(awkward).summary)
    rows = csv.DictReader(io.StringIO(csv_table(record_of(awkward).summary)))
    assert {row["warning"] for row in rows} == {"not-converged"}


def test_the_csv_holds_the_quantiles_of_the_draws(folder, result):
    with (folder / "table.csv").open(encoding="ascii", newline="") as file:
        rows = {row["parameter"]: row for row in csv.DictReader(file)}
    for name, draws in result.draws.items():
        written = [float(rows[name][key]) for key in ("low", "median", "high")]
        np.testing.assert_allclose(written, np.quantile(draws, [0.025, 0.5, 0.975]), rtol=1e-9)


@pytest.mark.parametrize(("name", "start"), [("Co", b"name"), ("Probe Ø", b"\xef\xbb\xbfname")])
def test_a_csv_tells_excel_its_encoding_only_where_it_matters(tmp_path, name, start):
    write_csv(tmp_path / "table.csv", csv_records([{"name": name, "unit": "mJ/m²"}]))
    assert (tmp_path / "table.csv").read_bytes().startswith(start)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1"])
def test_no_cell_is_a_formula(summary, text):
    summary["parameters"]["scale"]["unit"] = text
    rows = {
        row["parameter"]: row for row in csv.DictReader(io.StringIO(csv_table(Summary(**summary))))
    }
    assert rows["scale"]["unit"].startswith("'")
    assert csv_text("a=b") == "a=b"
