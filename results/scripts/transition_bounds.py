"""The alloy's stiffness in samples D and E, under each transition rule."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import bayesmh as bm
from bayesmh.report import style
from results.scripts.fitting import FIELD, IDEAL, Entry, idealised, load_model
from results.scripts.page import as_published, estimate, table, write_page

RULES = ("inner", "mean", "free", "outer")
STIFFNESS = {"D": "Aex_Co90Ru10", "E": "Aex_Co85Ru15"}
PUBLISHED = {
    "D": {"inner": (14.1, 0.5), "outer": (15.4, 0.5)},
    "E": {"inner": (7.3, 0.2), "outer": (8.4, 0.2)},
}


def build(folder: Path) -> None:
    summaries = {sample: _bounds(sample) for sample in STIFFNESS}
    envelopes = [
        f"{summary['bounds'][STIFFNESS[sample]]['low']:.1f} to "
        f"{summary['bounds'][STIFFNESS[sample]]['high']:.1f} pJ/m for {sample}"
        for sample, summary in summaries.items()
    ]
    write_page(
        folder / "transition-bounds",
        "Transition bounds of samples D and E",
        _figure(summaries),
        f"""Neither measurement is public, so we take the published `inner` result as the truth
        (models [D](../models/studies/transition-d.toml) and
        [E](../models/studies/transition-e.toml)). {IDEAL}""",
        table(
            ("Sample", "Rule", "Published Aex", "Our Aex", "J1", "J2"),
            [
                _row(sample, rule, s["rules"][rule])
                for sample, s in summaries.items()
                for rule in RULES
            ],
        ),
        f"""Aex is the alloy's, in pJ/m. The `inner` rows agree by construction; the test is the
        step from `inner` to `outer`. The published values come from measured curves, with their own
        fields and noise, so the standard deviations need not match. The envelope of the four 95%
        intervals is {" and ".join(envelopes)}.""",
    )


def _bounds(sample: str) -> Entry:
    model = idealised(load_model(f"studies/transition-{sample.lower()}"))
    return bm.transition(model, bm.simulate(model, FIELD), progress=False).summary()


def _row(sample: str, rule: str, summary: Entry) -> tuple[str, ...]:
    published = as_published(*PUBLISHED[sample][rule]) if rule in PUBLISHED[sample] else ""
    ours = (estimate(summary["parameters"][name]) for name in (STIFFNESS[sample], "J1", "J2"))
    return sample, f"`{rule}`", published, *ours


@style.journal_style()
def _figure(summaries: dict[str, Entry]) -> Figure:
    figure = style.new_figure(style.PAGE, 2.4)
    panels = figure.subplots(1, 2)
    for axes, (sample, summary) in zip(panels, summaries.items(), strict=True):
        name = STIFFNESS[sample]
        envelope = summary["bounds"][name]
        axes.axhspan(envelope["low"], envelope["high"], alpha=0.12, lw=0, label="Our envelope")
        entries = [summary["rules"][rule]["parameters"][name] for rule in RULES]
        median, sd = ([entry[key] for entry in entries] for key in ("median", "sd"))
        axes.errorbar(range(len(RULES)), median, sd, fmt="o", label="Ours, simulated (± sd)")
        places = [RULES.index(rule) + 0.12 for rule in PUBLISHED[sample]]
        value, error = np.transpose(list(PUBLISHED[sample].values()))
        axes.errorbar(places, value, error, fmt="s", label="Published, measured")
        axes.set_xticks(range(len(RULES)), RULES)
        axes.set(title=f"Sample {sample}", ylabel=style.axis_label(envelope["label"], "pJ/m"))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
