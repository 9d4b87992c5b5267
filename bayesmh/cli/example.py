"""`bayesmh example`."""

from pathlib import Path

import click

from bayesmh import example
from bayesmh.cli import options, output
from bayesmh.wording import listing


@click.command("example")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option(
    "--kind",
    type=click.Choice(list(example.KINDS), case_sensitive=False),
    default=next(iter(example.KINDS)),
    help="The sample: an in-plane synthetic antiferromagnet, unless given.",
)
@click.option("--force", is_flag=True, help="Replace copies that you have edited.")
@options.json_option
def command(folder: Path, kind: str, force: bool, as_json: bool) -> None:
    """Copy an example model and its simulated data to DIR."""
    model, *data = example.copy_to(folder, force, example.KINDS[kind])
    files = [str(path) for path in data]
    if as_json:
        output.show_json({"model": str(model), "data": files[0], "data_files": files})
    else:
        advice = output.how_to_fit(model)
        output.show(f"Wrote {model} and its simulated data, {listing(files)}. {advice}")
