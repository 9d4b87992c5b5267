"""`bayesmh transition`."""

from functools import partial
from pathlib import Path
from typing import Any

import click

from bayesmh.cli import options
from bayesmh.cli.inputs import load_inputs
from bayesmh.cli.run_flags import RunFlags


@click.command("transition")
@options.model_and_data
@options.folder_options("runs/, the name of DATA or else of MODEL, and -transition")
@options.override_options
@options.sampling_options
@options.output_options
def command(source: Path, data: tuple[str, ...], **flags: Any) -> None:
    """Bound Aex by fitting under each rule for the bond between two different layers.

    The rules give that bond the outer layer's stiffness, the inner layer's, their mean, or a free
    value between the two. Each fit is saved in a folder named after its rule.

    \b
      bayesmh transition sample.toml sample.dat --out runs/bounds
    """
    from bayesmh.execution.folder import FIT_MARKER
    from bayesmh.studies.transition import RULES, transition

    how = RunFlags.take_from(flags)
    inputs = load_inputs(source, data, **flags)
    folder = how.out or Path("runs", f"{inputs.name}-transition")
    calculate = partial(transition, inputs.model, inputs.data, **how.sampling)
    fits = [f"{rule}/{FIT_MARKER}" for rule in RULES]
    how.run_study("transition", calculate, folder, fits, inputs.data_path)
