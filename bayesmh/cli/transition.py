"""`bayesmh transition`."""

from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options, output


@click.command("transition")
@options.model_and_data
@options.out_option("runs/, the name of DATA or else of MODEL, and -transition")
@options.force_option
@options.override_options
@options.seed_option
@options.max_steps_option
@options.scheduler_option
@options.plots_option
@options.json_option
def command(
    source: Path,
    data: Path | None,
    out: Path | None,
    force: bool,
    seed: int,
    max_steps: int | None,
    scheduler: str | None,
    plots: bool,
    as_json: bool,
    **flags: Any,
) -> None:
    """Bound Aex by fitting under each rule for the bond between two different layers.

    The rules give that bond the outer layer's stiffness, the inner layer's, their mean, or a free
    value between the two. Each fit is saved in a folder named after its rule.

    \b
      bayesmh transition sample.toml sample.dat --out runs/bounds
    """
    from bayesmh.report.study_files import study_outputs
    from bayesmh.report.transition import describe_transition, write_transition
    from bayesmh.studies.folder import FIT_MARKER, claim
    from bayesmh.studies.transition import RULES, transition

    inputs = options.load_inputs(source, data, **flags)
    folder = out or Path("runs", f"{inputs.name}-transition")
    outputs = [*study_outputs("transition"), *(f"{rule}/{FIT_MARKER}" for rule in RULES)]
    with claim(folder, force, marker="transition.json", outputs=outputs) as run:
        bounds = transition(
            inputs.model, inputs.data, seed=seed, client=scheduler, **options.budget(max_steps)
        )
        with run.staging() as scratch:
            write_transition(bounds, scratch, plots, data_path=inputs.data_path, home=folder)
    output.conclude_study(bounds.summary(), describe_transition, as_json, folder)
