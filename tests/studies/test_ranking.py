"""The order and the verdict, for criteria made up to stand for each situation."""

import numpy as np

from bayesmh.studies.ranking import rank, verdict

WOBBLE = np.tile([1.0, -1.0], 50) / 10  # sums to 0, with a standard error of 1


def ranked(**fits):
    """Each fit is its LOO, that LOO's standard error against the others, and its log evidence."""
    rows = {
        name: {"name": name, "converged": True, "elpd_loo": loo, "elpd_loo_mcse": 0.0}
        | {"log_evidence": evidence, "log_evidence_error": 0.01}
        | dict.fromkeys(("waic", "aic", "bic"), -2 * loo)
        for name, (loo, _, evidence) in fits.items()
    }
    return rank(rows, {name: loo / 100 + se * WOBBLE for name, (loo, se, _) in fits.items()})


def findings(models):
    return [(row["name"], row["status"]) for row in models]


def test_a_tiny_difference_with_a_tinier_error_is_no_difference():
    models = ranked(torque=(-0.2, 0.001, 0.05), energy=(0, 0, 0))
    assert findings(models) == [("energy", "best"), ("torque", "indistinguishable")]
    assert "indistinguishable" in verdict(models)


def test_a_large_difference_within_its_error_is_no_difference():
    assert ranked(a=(0, 0, 0), b=(-10, 8, -1))[1]["status"] == "indistinguishable"


def test_the_evidence_decides_where_loo_cannot():
    models = ranked(flexible=(1, 1, -5), simple=(0, 0, 0))
    assert findings(models) == [("simple", "best"), ("flexible", "worse")]
    assert "LOO cannot tell" in verdict(models)
    assert "depends on the priors" in verdict(models)


def test_criteria_that_disagree_are_reported():
    models = ranked(a=(0, 0, 0), b=(-20, 2, 8))
    assert findings(models) == [("a", "best"), ("b", "disputed")]
    assert "disagree" in verdict(models)
    assert "behind by 20.0 ± 2.0 in LOO and ahead by 8.0" in verdict(models)


def test_losers_that_tie_are_said_to():
    models = ranked(a=(0, 0, 0), b=(-50, 5, -50), c=(-50.1, 5, -50))
    assert [row["ties"] for row in models] == [[], ["c"], ["b"]]
    assert verdict(models).startswith("The data favour 'a'.")
    assert verdict(models).endswith("It is indistinguishable from 'b'.")
