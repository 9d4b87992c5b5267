"""results/ is complete, small, and rebuilt by its one command."""

import subprocess
import sys
from pathlib import Path

import pytest

from results.rebuild import FOLDER, PARTS


@pytest.mark.parametrize("part", PARTS)
def test_each_part_has_a_script_and_a_line_in_the_index(part):
    assert (FOLDER / "scripts" / f"{part.replace('-', '_')}.py").is_file()
    assert f"]({part}.md)" in (FOLDER / "README.md").read_text(encoding="utf-8")


def test_the_pages_and_figures_stay_under_five_megabytes():
    assert sum(path.stat().st_size for path in FOLDER.glob("*.*")) < 5e6


@pytest.mark.slow
def test_a_page_is_rebuilt_as_it_is_committed(tmp_path):
    """This one has no sampling, whose last digits may differ between machines."""
    page = Path("transition-rule.md")
    command = [sys.executable, FOLDER / "rebuild.py", page.stem, "--out", tmp_path]
    subprocess.run(command, check=True, cwd=tmp_path)
    assert (tmp_path / page).read_text("utf-8") == (FOLDER / page).read_text("utf-8")
    assert (tmp_path / page).with_suffix(".png").is_file()
