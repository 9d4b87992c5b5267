"""`bayesmh example`."""

from pathlib import Path

import click

from bayesmh import example
from bayesmh.cli import options, output


@click.command("example")
@click.argument("folder", metavar="DIR", type=options.PATH)
@click.option("--force", is_flag=True, help="Replace copies that you have edited.")
@options.json_option
def command(folder: Path, force: bool, as_json: bool) -> None:
    """Copy an example model and its simulated data to DIR."""
    model, data = example.copy_to(folder, force)
    if as_json:
        output.show_json({"model": str(model), "data": str(data)})
        return
    argument = f'"{model}"' if " " in str(model) else model
    output.show(f"Wrote {model} and its simulated data, {data}. To fit them:")
    output.show(f"  bayesmh fit {argument}")
