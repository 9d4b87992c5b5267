"""The arguments that commands share, and the model and data that they name.

A command stacks the decorators that it needs, collects the flags that override the model file
with `**flags`, and hands them to `load_model` or `load_inputs`. Nothing heavy is imported until
then, so that `--help` is instant.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bayesmh.errors import InputError
from bayesmh.limits import MAX_MODEL_BYTES, MAX_ROWS

if TYPE_CHECKING:
    from bayesmh.inference.model import Model
    from bayesmh.measurement import Measurement

Decorator = Callable[[Any], Any]

PATH = click.Path(path_type=Path, readable=False)  # the library says what is wrong with one
_MOST = 2**32 - 1


def _together(*decorators: Decorator) -> Decorator:
    def apply(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _name_or_number(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


model_argument = click.argument("source", metavar="MODEL", type=PATH)
stack_option = click.option(
    "--stack",
    metavar="TEXT",
    help='The layers, in nm, as in "Co(4)/SL/Co(4)". With it, no model file is needed.',
)
model_and_data = _together(
    model_argument, click.argument("data", required=False, type=PATH), stack_option
)
solver_option = click.option(
    "--solver", metavar="NAME", help="energy, torque, continuous or macrospin."
)
noise_option = click.option("--noise", metavar="NAME", help="robust (the default), ar1 or white.")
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
override_options = _together(solver_option, noise_option, window_options, column_options)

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
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object, and nothing else, on stdout."
)
force_option = click.option("--force", is_flag=True, help="Replace results that are already there.")
plots_option = click.option(
    "--no-plots", "plots", flag_value=False, default=True, help="Skip the figures and the report."
)


def out_option(default: str) -> Decorator:
    """`--out`, which is None unless given. `default` describes the folder used then."""
    return click.option(
        "--out", type=PATH, metavar="DIR", help=f"The folder for the results. Default: {default}."
    )


def fields_option(default: str) -> Decorator:
    """`--fields`, as a list of fields in tesla."""
    return click.option(
        "--fields",
        default=default,
        callback=lambda _context, _option, text: parse_fields(text),
        metavar="FIELDS",
        help=f"In T, as FIRST:LAST:COUNT or as a list such as 0.1,0.5,2. Default: {default}.",
    )


def parse_fields(text: str) -> list[float]:
    """`0:7:141`, `0.1,0.5,2`, or ranges and single fields in a list, as in `7:-7:99,-7:7:99`."""
    fields: list[float] = []
    for part in text.split(","):
        try:
            first, last, count = part.split(":") if ":" in part else (part, part, "1")
            start, end, number = _finite(first), _finite(last), int(count)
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


def _parse_values(_context: object, _option: object, given: tuple[str, ...]) -> dict[str, float]:
    values = {}
    for text in given:
        name, _, number = text.partition("=")
        try:
            values[name.strip()] = _finite(number)
        except ValueError:
            raise InputError(f"Cannot read --set {text:.60}. Write it as in --set J1=3.") from None
    return values


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


set_option = click.option(
    "--set",
    "values",
    multiple=True,
    callback=_parse_values,
    metavar="NAME=VALUE",
    help="A parameter's value, as in J1=3. Repeat it for others.",
)


def budget(max_steps: int | None) -> dict[str, Any]:
    """`--max-steps` as keyword arguments, which leave the library's default alone."""
    return {} if max_steps is None else {"max_steps": max_steps}


@dataclass(frozen=True)
class Inputs:
    model: "Model"
    data: "Measurement | None"  # None: the files that the model names
    data_path: Path | None  # as given on the command line
    name: str  # of the data file, or else of the model file, without its suffix


def load_model(source: Path | None, **flags: Any) -> "Model":
    """The model in the file `source`, or the default one for `stack`, with the flags laid over it.

    The flags are `stack`, `solver`, `noise` and the keys of [data]. One that is None is not given.
    """
    from bayesmh.inference.model import Model

    given = {name: value for name, value in flags.items() if value is not None}
    tables: dict[str, Any] = {}
    if "stack" in given:
        tables["stack"] = given.pop("stack")
    if "solver" in given:
        tables["forward"] = {"solver": given.pop("solver")}
    if "noise" in given:
        tables["noise"] = {"model": given.pop("noise")}
    if given:
        tables["data"] = given
    if source is None:
        return Model(**tables)
    model = Model.from_file(source)
    return model.with_settings(**tables) if tables else model


def load_inputs(source: Path, data: Path | None = None, **flags: Any) -> Inputs:
    """The model and the data that `MODEL [DATA]` or `DATA --stack TEXT` name."""
    is_toml = source.suffix.lower() == ".toml"
    if flags.get("stack") is not None and data is None and not is_toml:
        model, data = load_model(None, **flags), source
    else:
        try:
            model = load_model(source, **flags)
        except InputError as error:
            if is_toml or error.key is not None or not _lacks_stack(source):
                raise
            raise InputError(
                f"{source.name} is not a model file. Name the model file first and the data "
                'second, or give the data alone with their layers: --stack "Co(4)/SL/Co(4)".'
            ) from error
    if data is None:
        return Inputs(model, None, None, source.stem)
    if len(model.samples) > 1:
        raise InputError(
            "A joint model takes no DATA argument: name each file under [samples.NAME.data]."
        )
    if model.sample().tables.data.file is not None:
        model = model.with_settings(data={"file": None})
    return Inputs(model, model.read_data(data), data, data.stem)


def _lacks_stack(path: Path) -> bool:
    """Whether a file can be read, and is without the one word that every model file has."""
    try:
        with path.open("rb") as file:
            return b"stack" not in file.read(MAX_MODEL_BYTES).replace(b"\0", b"")  # as in UTF-16
    except OSError:
        return False
