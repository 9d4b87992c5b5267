"""The arguments that commands share.

A command stacks the decorators that it needs, collects the flags that override the model file
with `**flags`, and hands them to a loader of `inputs.py`. Nothing heavy is imported until then,
or until its help needs a listing.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesmh.cli.listings import Listing, noise_models, parameters, solvers
from bayesmh.errors import InputError, suggestion
from bayesmh.limits import MAX_ROWS

if TYPE_CHECKING:
    from bayesmh.model.model import Model

Decorator = Callable[[Any], Any]

PATH = click.Path(path_type=Path, readable=False)  # the library says what is wrong with one
_MOST = 2**32 - 1
_FORCE_HELP = "Replace results that are already there."


def _together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def set_option(opening: str) -> Decorator:
    """`--set`, as a tuple of texts. Its help goes on to list the parameters."""
    listed: dict[str, Any] = {"cls": Listing, "listing": parameters, "help": opening}
    return click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", **listed)


stack_option = click.option(
    "--stack",
    metavar="TEXT",
    help='The layers, in nm, as in "Co(4)/SL/Co(4)". With it, no model file is needed.',
)
model_and_data = _together(
    click.argument("source", metavar="MODEL", type=PATH),
    click.argument("data", metavar="[DATA]...", nargs=-1),
    stack_option,
)
model_or_stack = _together(
    click.argument("source", metavar="[MODEL]", required=False, type=PATH), stack_option
)
solver_option = click.option("--solver", metavar="NAME", cls=Listing, listing=solvers)
noise_option = click.option("--noise", metavar="NAME", cls=Listing, listing=noise_models)
window_options = _together(
    click.option("--min-field", type=float, metavar="T", help="Leave out points below this |B|."),
    click.option("--max-field", type=float, metavar="T", help="Leave out points above this |B|."),
    click.option(
        "--branch",
        type=_name_or_number,
        metavar="NAME",
        help="One branch of the sweep, as `bayesmh read` lists them.",
    ),
    click.option("--temperature", type=float, metavar="K", help="One of the file's temperatures."),
    click.option("--run", type=int, metavar="N", help="One of the file's runs."),
)
column_options = _together(
    click.option("--field-unit", metavar="UNIT", help="T, mT, Oe, kOe, G, A/m or kA/m."),
    click.option("--moment-unit", metavar="UNIT", help="Such as emu, memu, Am2 or M/Ms."),
    *(
        click.option(
            f"--{quantity}-column",
            type=_name_or_number,
            metavar="COLUMN",
            help=f"The {quantity}'s column, by name or number.",
        )
        for quantity in ("field", "moment")
    ),
)
component_option = partial(
    click.option,
    "--component",
    metavar="NAME",
    help="The signal: the moment along the field, transverse to it, or normal to the film.",
)
geometry_options = _together(
    click.option(
        "--tilt",
        metavar="DEGREES",
        help='The field\'s angle out of the plane: 90 is along the normal, and "0 +- 2" is fitted.',
    ),
    click.option("--azimuth", metavar="DEGREES", help="The field's angle in the plane."),
    click.option(
        "--history",
        metavar="NAME",
        help="equilibrium (the default), follow (coherent rotation) or pinned (a real loop).",
    ),
    component_option(),
)
unusual_option = click.option(
    "--unusual",
    multiple=True,
    metavar="NAME",
    help="This parameter's value is meant, though it looks to be in the wrong unit.",
)
override_options = _together(
    set_option('A value or a prior, as in Ms_Py="800 +- 20" or J1="[0, 8]". Repeat it for others.'),
    unusual_option,
    solver_option,
    noise_option,
    geometry_options,
    window_options,
    column_options,
)

seed_option = click.option(
    "--seed",
    type=click.IntRange(0, _MOST),
    default=1,
    metavar="N",
    help="The same seed gives the same numbers. It is 1 unless given.",
)
max_steps_option = click.option(
    "--max-steps",
    type=click.IntRange(1, _MOST),
    metavar="N",
    help="The sampler's budget of steps for each walker.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the fits on this Dask cluster."
)
rho_option = partial(
    click.option, "--rho", type=float, metavar="R", help="The noise's correlation, point to point."
)
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else, on stdout."
)
plots_option = click.option(
    "--no-plots", "plots", flag_value=False, default=True, help="Skip the figures and the report."
)
sampling_options = _together(seed_option, max_steps_option, scheduler_option)
output_options = _together(plots_option, json_option)


def folder_options(default: str, force: str = _FORCE_HELP) -> Decorator:
    """`--out`, which is None unless given, and `--force`. `default` describes the folder then."""
    out = f"The folder for the results. Default: {default}."
    return _together(
        click.option("--out", type=PATH, metavar="DIR", help=out),
        click.option("--force", is_flag=True, help=force),
    )


def fields_option(default: str) -> Decorator:
    """`--fields`, as the texts that `sweeps` reads."""
    return click.option(
        "--fields",
        multiple=True,
        metavar="FIELDS",
        help="In T and in the order of measurement, as FIRST:LAST:COUNT or as a list such as "
        f"0.1,0.5,2. Default: {default}. Repeat it as NAME=FIELDS for one curve of several.",
    )


def sweeps(model: "Model", texts: Iterable[str], default: str = "") -> dict[str, list[float]]:
    """Each curve's fields: its own, or else those without a name, or else any `default`."""
    given = {"": default} if default else {}
    given |= {name: text for name, _, text in (t.rpartition("=") for t in texts)}
    for name in given.keys() - {"", *model.experiments}:
        advice = "" if "" in model.experiments else suggestion(name, model.experiments)
        raise InputError(f"--fields names '{name:.60}', which is no curve of the model. {advice}")
    own = {name: given.get(name, given.get("")) for name in model.experiments}
    return {name: parse_fields(text) for name, text in own.items() if text is not None}


def parse_fields(text: str) -> list[float]:
    """`0:7:141`, `0.1,0.5,2`, or ranges and single fields in a list, as in `7:-7:99,-7:7:99`."""
    fields: list[float] = []
    for part in text.split(","):
        try:
            first, last, count = part.split(":") if ":" in part else (part, part, "1")
            start, end, number = finite(first), finite(last), int(count)
        except ValueError:
            raise InputError(
                f"Cannot read --fields {text:.60}. Write FIRST:LAST:COUNT in tesla, as in 0:7:141, "
                "or a list such as 0.1,0.5,2."
            ) from None
        if not 1 <= number <= MAX_ROWS - len(fields):
            raise InputError(f"--fields must hold from 1 to {MAX_ROWS:,} fields.")
        steps = max(number - 1, 1)
        fields += [(start * (steps - i) + end * i) / steps for i in range(number)]
    return fields


def named(text: str, parse: Callable[[str], Any], option: str, advice: str) -> tuple[str, Any]:
    """The two sides of an option's NAME=VALUE."""
    name, _, value = text.partition("=")
    try:
        return name.strip(), parse(value)
    except ValueError:
        raise InputError(f"Cannot read {option} {text:.60}. {advice}") from None


def finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value
