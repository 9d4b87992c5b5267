"""From each fit's criteria to their order, and the verdict in plain words.

Two criteria decide. LOO asks which fit predicts a point best from the others, and hardly depends
on the priors. The evidence asks which model predicts the whole curve best, and so sees the smooth
misfit that correlated noise hides from LOO. WAIC, AIC and BIC approximate one or the other.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.results.result import Record
from bayesmh.results.summary import Warning
from bayesmh.wording import count, listing, quoted

# A difference counts when it passes both its floor and twice its error. Two fits with the same
# curve differ by a tiny amount with a tinier standard error, so the error alone will not do.
LOO_FLOOR = 4.0
EVIDENCE_FLOOR = 3.0  # odds of 20 to 1
DEVIANCE_FLOOR = 2 * EVIDENCE_FLOOR  # the same odds, in WAIC, AIC and BIC
ROUGH_EVIDENCE = 0.2
TIED = "indistinguishable"

Row = dict[str, Any]


def standard_error(pointwise: Floats) -> float:
    """Of a sum over the points."""
    return float(np.sqrt(len(pointwise) * pointwise.var()))


def rank(rows: Mapping[str, Row], loo: Mapping[str, Floats]) -> list[Row]:
    """The rows with their differences from the first, in order of LOO.

    Where LOO cannot tell some fits from its best and the evidence can, it picks the first row.
    """

    def against(leader: str) -> dict[str, Row]:
        return {n: _differences(rows[n], rows[leader], loo[n] - loo[leader]) for n in rows}

    order = sorted(rows, key=lambda name: -rows[name]["elpd_loo"])
    gaps = against(order[0])
    rivals = [name for name in order if _by_loo(gaps[name]) == 0 and _by_evidence(gaps[name]) > 0]
    leader = max(rivals, key=lambda name: rows[name]["log_evidence"], default=order[0])
    order.sort(key=lambda name: name != leader)
    gaps, ranked = against(leader), []
    for name in order:
        ties = [n for n, gap in against(name).items() if n != name and _status(gap) == TIED]
        status = "best" if name == leader else _status(gaps[name])
        ranked.append(rows[name] | gaps[name] | {"status": status, "ties": ties})
    return ranked


def verdict(models: list[Row], same_points: bool = True) -> str:
    named: list[Row] = [row | {"name": quoted(row["name"])} for row in models]
    best, *others = named
    if not all(row["converged"] for row in models):
        return "Not every fit converged. Do not quote this ranking."
    if not same_points:
        return "The fits were not scored on the same points. Do not quote this ranking."
    tied = [row["name"] for row in others if row["status"] == TIED]
    if tied:
        sentences = [
            f"{listing([best['name'], *tied])} are indistinguishable: these data cannot choose "
            "between them. Take the simplest, and count any difference in their parameters as a "
            "systematic error."
        ]
    elif all(row["status"] == "worse" for row in others):
        sentences = [f"The data favour {best['name']}."]
    else:
        sentences = ["The criteria disagree, so no fit is clearly the best."]
    for place, row in enumerate(others, start=1):
        if row["status"] != TIED:
            sentences.append(_reason(row, best["name"]))
            if twins := [quoted(r["name"]) for r in models[1:place] if r["name"] in row["ties"]]:
                sentences.append(f"It is indistinguishable from {listing(twins)}.")
        if dissent := [
            k.upper() for k in ("waic", "aic", "bic") if best[k] - row[k] > DEVIANCE_FLOOR
        ]:
            sentences.append(
                f"By {listing(dissent)}, {row['name']} is ahead of {best['name']}; that is a "
                "rougher guide than LOO and the evidence."
            )
    return " ".join(sentences)


def warnings(models: list[Row], records: Mapping[str, Record]) -> Iterator[Warning]:
    for row in models:
        name = quoted(row["name"])
        if not row["converged"]:
            yield Warning(
                "not-converged", f"{name} did not converge. Fit it again with more --max-steps."
            )
        elif doubts := records[row["name"]].summary.doubts:
            yield Warning(
                "provisional",
                f"The numbers of {name} are provisional, wherever it ranks: {listing(doubts)}.",
            )
        if row["pareto_k_high"]:
            yield Warning(
                "pareto-k",
                f"{name} leans heavily on {count(row['pareto_k_high'], 'point')} (Pareto k up to "
                f"{row['pareto_k_max']:.2f}, above {row['pareto_k_limit']:.2f}), so its LOO and "
                "WAIC may be too good. Look for outliers, or for misfit at the window's ends.",
            )
        if row["log_evidence_error"] > ROUGH_EVIDENCE:
            yield Warning(
                "evidence-error",
                f"The log evidence of {name} is uncertain by {row['log_evidence_error']:.2g} or "
                "more: its posterior has an awkward shape. Trust only large differences.",
            )
    best = models[0]["name"]
    if any(warning.code == "misfit" for warning in records[best].summary.warnings):
        yield Warning(
            "misfit",
            f"Even {quoted(best)} misses the data by more than the noise. The ranking says which "
            "of these models comes nearest, and not that it is right.",
        )
    curves = [record.posterior.curves.values() for record in records.values()]
    if any("rho" in c.parameters or c.model_error is not None for fit in curves for c in fit):
        yield Warning(
            "correlated-noise",
            "Under ar1 or robust noise a point is predicted largely from its neighbours, so LOO "
            "and WAIC say little about smooth misfit. Give more weight to the evidence.",
        )
    tied = {
        quoted(name): sum(o.common_scale is not None for o in r.posterior.observations.values())
        for name, r in records.items()
    }
    if len(set(tied.values())) > 1:
        most = max(tied, key=tied.__getitem__)
        yield Warning(
            "common-scale",
            f"The curves share one scale in {most} and not in every other fit, and the evidence "
            "rewards that too. To compare the physics alone, give each curve's scale a prior under "
            "[instrument].",
        )
    spikes = {name: _discounted(record) for name, record in records.items()}
    if len(set(spikes.values())) > 1:
        counts = [f"{len(fields)} in {quoted(name)}" for name, fields in spikes.items()]
        remedy = (
            "Only robust noise discounts points: to compare the physics, give all one noise model."
            if discount_alike(records)
            else "An older bayesmh let each model choose them: fit them again."
        )
        yield Warning(
            "discounted-points",
            f"The fits discount different points as spikes ({listing(counts)}), so their "
            f"differences come partly from those points and not from the physics. {remedy}",
        )


def discount_alike(records: Mapping[str, Record]) -> bool:
    """Whether the fits whose noise discounts points agree on them, as the data alone decide."""
    chosen = {
        _discounted(record)
        for record in records.values()
        if all(e.noise.discounts_outliers for e in record.posterior.model.experiments.values())
    }
    return len(chosen) <= 1


def _discounted(record: Record) -> tuple[float, ...]:
    observations = record.posterior.observations.values()
    return tuple(sorted(round(b, 9) for o in observations for b in o.data.field[o.discounted]))


def _differences(row: Row, leader: Row, pointwise: Floats) -> Row:
    """Negative where `row` does worse."""
    apart = row is not leader
    return {
        "elpd_diff": float(pointwise.sum()),
        "elpd_diff_se": apart
        * math.hypot(standard_error(pointwise), row["elpd_loo_mcse"], leader["elpd_loo_mcse"]),
        "log_evidence_diff": row["log_evidence"] - leader["log_evidence"],
        "log_evidence_diff_error": apart
        * math.hypot(row["log_evidence_error"], leader["log_evidence_error"]),
    }


def _by_loo(row: Row) -> int:
    return _sign(row["elpd_diff"], row["elpd_diff_se"], LOO_FLOOR)


def _by_evidence(row: Row) -> int:
    return _sign(row["log_evidence_diff"], row["log_evidence_diff_error"], EVIDENCE_FLOOR)


def _sign(difference: float, error: float, floor: float) -> int:
    return int(np.sign(difference)) if abs(difference) > max(floor, 2 * error) else 0


def _status(row: Row) -> str:
    votes = {_by_loo(row), _by_evidence(row)}
    return "disputed" if 1 in votes else "worse" if -1 in votes else TIED


def _reason(row: Row, best: str) -> str:
    name, by_loo, by_evidence = row["name"], _by_loo(row), _by_evidence(row)
    loo = f"{abs(row['elpd_diff']):.1f} ± {row['elpd_diff_se']:.1f} in LOO"
    evidence = f"{abs(row['log_evidence_diff']):.1f} in log evidence"
    priors = "The evidence depends on the priors: making one ten times wider costs 2.3."
    if by_loo < 0 and by_evidence < 0:
        return f"{name} is worse, by {loo} and {evidence}."
    if by_loo == 0 and by_evidence < 0:
        caveat = f" {priors}" if row["log_evidence_diff"] > -10 else ""
        return f"{name} is worse by {evidence}, though LOO cannot tell it from {best}.{caveat}"
    if by_loo < 0 and by_evidence == 0:
        return f"{name} is worse by {loo}, though the evidence cannot tell it from {best}."
    sides = ["ahead" if row[key] > 0 else "behind" for key in ("elpd_diff", "log_evidence_diff")]
    return f"Against {best}, {name} is {sides[0]} by {loo} and {sides[1]} by {evidence}. {priors}"
