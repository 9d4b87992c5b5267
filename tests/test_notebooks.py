"""The notebooks run, use only the public names, and are committed without their outputs."""

import json
import re
from pathlib import Path

import pytest

import bayesmh

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda p: p.stem
)


def code_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def code(path):
    return "\n".join("".join(cell["source"]) for cell in code_cells(path))


@each_notebook
def test_holds_no_outputs(path):
    """They could embed measured points, which are not ours to distribute."""
    assert not any(cell["outputs"] for cell in code_cells(path))


@each_notebook
def test_uses_only_public_names(path):
    source = code(path)
    imported = set(re.findall(r"^(?:from|import) (\S+)", source, re.MULTILINE))
    assert imported <= {"bayesmh", "matplotlib.pyplot", "measured", "numpy"}
    assert set(re.findall(r"\bbm\.(\w+)", source)) <= set(bayesmh.__all__)
    assert not re.search(r"\._[a-z]", source)


@pytest.mark.slow
@each_notebook
def test_runs(path, request, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    if "measured_file" in code(path):
        monkeypatch.setenv("BAYESMH_DATA", str(request.getfixturevalue("measured")))
    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel draws inline, as a reader's does
    notebook = nbformat.read(path, as_version=4)
    nbclient.NotebookClient(
        notebook, timeout=900, resources={"metadata": {"path": FOLDER}}
    ).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert "(not-converged)" not in json.dumps(outputs)
