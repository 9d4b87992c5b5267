from pathlib import Path

import pytest

import bayesmh as bm
from bayesmh import example
from tests.report.example_run import run

STACK = 'stack = "Co(4)/SL/Co(4)"\n'
PAIR = example.KINDS["perpendicular-saf"]


def assert_refused(outcome, *words, status=2):
    assert (outcome.exit_code, outcome.stdout) == (status, "")
    assert outcome.stderr.count("Error: ") == 1
    for word in words:
        assert word in outcome.stderr
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (STACK + "[data]\nmin_feild = 0.2", ["min_feild", "Did you mean 'min_field'"]),
        ('stack = "Cob(4)/SL/Co(4)"', ["Cob", "Did you mean 'Co'"]),
        ('stack = "Co(-4)/SL/Co(4)"', ["Co(-4)", "positive"]),
        (STACK + "[coupling]\nJ1 = [3, 3]", ["J1"]),
        (STACK + "[coupling]\nJ1 = [5, 1]", ["J1"]),
        ('stack = "Co(4)/Co(4)"', ["measures nothing", "Write a spacer"]),
        (STACK + "[data]\nmin_field = 6.95", ["Too few points"]),
        ("stack = Co(4)/SL/Co(4)", ["not valid TOML"]),
        (STACK + "[samples.a]\n[samples.b]", ["joint model"]),
        (STACK + "[curves.a]\n[curves.b]", ["curves a, b", "a="]),
    ],
)
@pytest.mark.parametrize("name", ["model.toml", "model.txt"])
def test_a_bad_model(here, name, model, words):
    Path(name).write_text(model)
    assert_refused(run("fit", name, example.DATA, "--json"), *words)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (STACK + "bias.Jex = 0.2", ["[bias]", "antiferromagnet", "IrMn"]),
        (STACK + "coupling.Ru.J1 = 1", ["[coupling.Ru]", "does not lie between"]),
        ('stack = "[Co(0.6)/Pt(0.8)]x101"', ["202 layers", "limit is 200"]),
        (STACK + 'data.component = "normal"', ["normal signal", "zero by symmetry"]),
        (STACK + 'data.component = "transverse"', ["transverse signal", "zero by symmetry"]),
    ],
)
@pytest.mark.parametrize(
    "command", [("fit", example.DATA), ("simulate", "--set", "J1=3", "--set", "J2=0")]
)
def test_a_sample_that_cannot_be(here, command, model, words):
    Path("model.toml").write_text(model)
    assert_refused(run(command[0], "model.toml", *command[1:]), *words)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["fit", "absent.toml"], "absent.toml"),
        (["fit", example.MODEL, "absent.dat"], "absent.dat"),
        (["fit", example.DATA], "--stack"),
        (["fit", example.DATA, example.MODEL], "model file first"),
        (["fit", example.MODEL, "--solver", "torqe"], "Did you mean 'torque'"),
        (["fit", example.MODEL, "--noise", "whit"], "Did you mean 'white'"),
        (["fit", example.MODEL, "--min-field", "nan"], "min_field"),
        (["fit", example.MODEL, "--seed", "-1"], "--seed"),
        (["fit", example.MODEL, "--out", example.DATA], "is a file"),
        (["fit", example.MODEL, "--history", "pined"], "Did you mean 'pinned'"),
        (["fit", example.MODEL, "--solver", "torque", "--tilt", "5"], "Use energy"),
        (["fit", example.MODEL, example.DATA, example.DATA], "bayesmh batch"),
        (["fit", PAIR, "eazy=a.dat"], "Did you mean 'easy'"),
        (["fit", PAIR, "easy=a.dat", "easy=b.dat"], "Two files"),
        (["simulate", PAIR], "(--sample): easy, hard"),
        (["simulate", PAIR, "--out", "runs", "--fields", "hart=1,2"], "Did you mean 'hard'"),
        (["simulate", PAIR, "--out", "runs", "--sample", "easy"], "only one"),
        (["simulate", example.MODEL, "--set", "sigma=0.1"], "--sigma"),
        (["fitt"], "Did you mean 'fit'"),
        (["report", "runs/none"], "no saved result"),
        (["report", example.DATA], "posterior.nc"),
        (["simulate"], "--stack"),
        (["simulate", "--stack", "Co(4)/SL/Co(4)"], "J1"),
        (["simulate", example.MODEL, "--set", "J1"], "J1=3"),
        (["simulate", example.MODEL, "--set", "j1=3"], "Did you mean 'J1'"),
        (["simulate", example.MODEL, "--set", "seed=3"], "Unknown parameter"),
        (["simulate", example.MODEL, "--fields", "0:7"], "0:7:141"),
        (["simulate", example.MODEL, "--fields", "1,inf"], "0:7:141"),
        (["simulate", example.MODEL, "--fields", "0:7:9999999999"], "2,000,000"),
        (["simulate", example.MODEL, "--sigma", "-1"], "sigma"),
        (["example", example.DATA], "is a file"),
    ],
)
def test_bad_arguments(here, arguments, word):
    assert_refused(run(*arguments), word)


def test_unknown_units_get_a_question(here):
    Path("bare.txt").write_text("".join(f"{i / 10} {i}\n" for i in range(50)))
    assert_refused(run("fit", "bare.txt", "--stack", "Co(4)/SL/Co(4)"), "--field-unit")


def test_a_failed_solver_is_not_blamed_on_the_input(here, monkeypatch):
    def fail(*_):
        raise bm.SolverError("The solver failed.")

    monkeypatch.setattr("bayesmh.results.fitting.observe", fail)
    assert_refused(run("fit", example.MODEL), "The solver failed.", status=1)
