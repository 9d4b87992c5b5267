import io
import os
import shutil
import subprocess
import sys

import pytest

from bayesmh import example
from bayesmh.cli import main, output


def python(script, **environment):
    command = [sys.executable, *script]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, check=True)


@pytest.mark.parametrize(
    ("encoding", "unit", "chi"),
    [("cp1252", "mJ/m²", "chi²nu"), ("cp437", "mJ/m²", "chi²nu"), ("ascii", "mJ/m2", "chi2nu")],
)
def test_a_console_that_is_not_utf8_gets_words(first_run, here, monkeypatch, encoding, unit, chi):
    shutil.copy(first_run.folder / "posterior.nc", here)
    console = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", console)
    main(["report", ".", "--no-plots"], standalone_mode=False)
    text = console.buffer.getvalue().decode(encoding)
    assert unit in text and chi in text and "?" not in text


def test_a_name_in_another_script_does_not_crash_an_ascii_console(here):
    done = python(["-m", "bayesmh", "example", "試料 é"], PYTHONIOENCODING="ascii")
    assert "?? e" in done.stdout.decode("ascii")


def test_control_characters_do_not_reach_the_terminal(capsys):
    output.show("a\x1b]0;b\x07\nc")
    assert capsys.readouterr().out == "a ]0;b \nc\n"


def test_help_loads_no_heavy_library():
    script = """if True:
        import sys
        from bayesmh.cli import COMMANDS, main
        main(["--help"], standalone_mode=False)
        print(*{"numpy", "numba"} & set(sys.modules), file=sys.stderr)
        for name in COMMANDS:  # these list the solvers, which need numpy and numba
            main([name, "--help"], standalone_mode=False)
        print(*{"emcee", "matplotlib", "pydantic", "flask"} & set(sys.modules), file=sys.stderr)
    """
    assert python(["-c", script]).stderr.strip() == b""


def test_no_plots_does_not_load_matplotlib(first_run, here):
    """ArviZ imports the bare package to look for a backend, so a fit is spared only the rest."""
    shutil.copy(first_run.folder / "posterior.nc", here)
    script = """if True:
        import sys
        from bayesmh.cli import main
        main(["report", ".", "--no-plots"], standalone_mode=False)
        assert "matplotlib" not in sys.modules
        flags = ["--no-plots", "--noise", "white", "--max-steps", "8"]
        main(["fit", sys.argv[1], *flags], standalone_mode=False)
        assert "matplotlib.figure" not in sys.modules
    """
    python(["-c", script, example.MODEL])
