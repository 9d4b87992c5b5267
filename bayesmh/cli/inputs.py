"""The model and the data that a command's arguments name. Nothing heavy is imported until then."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bayesmh.errors import InputError, suggestion
from bayesmh.files import relative_path
from bayesmh.limits import MAX_MODEL_BYTES

if TYPE_CHECKING:
    from bayesmh.measurement import Measurement
    from bayesmh.model.model import Model


@dataclass(frozen=True)
class Inputs:
    model: "Model"
    data: "Measurement | None"  # None: the files that the model names
    data_path: Path | None  # as given on the command line
    name: str  # of the data file, or else of the model file, without its suffix


def load_model(source: Path | None, for_other_stacks: bool = False, **flags: Any) -> "Model":
    """The model in the file `source`, or the default one for `stack`, with the flags laid over it.

    The flags are `settings`, `unusual`, `stack`, `solver`, `history`, `noise` and the keys of
    [data]. One that is None is not given. With `for_other_stacks`, a setting need not apply to this
    model's stack.
    """
    from bayesmh.cli.set_flag import model_with, parse_setting, require_parameters

    values = dict(map(parse_setting, flags.pop("settings", ())))
    model = model_with(*_content(source, flags), values)
    if not for_other_stacks:
        require_parameters(model, values)
    return model


def load_plan(
    source: Path | None,
    settings: tuple[str, ...],
    parse: Callable[[str], list[float]],
    **flags: Any,
) -> tuple["Model", dict[str, list[float]]]:
    """`load_model`, but what `parse` reads of `--set` is kept apart as the values to work at."""
    from bayesmh.cli.set_flag import model_for_planning, parse_setting

    planned, priors = {}, []
    for text in settings:
        name, _, value = text.partition("=")
        try:
            planned[name.strip()] = parse(value)
        except ValueError:
            priors.append(parse_setting(text))
    numbers = {name: each[0] for name, each in planned.items() if len(each) == 1}
    model, added = model_for_planning(*_content(source, flags), dict(priors), numbers)
    return model, {n: v for n, v in planned.items() if n in model.parameters or n not in added}


def load_inputs(source: Path, data: Sequence[str], **flags: Any) -> Inputs:
    """`named_inputs` for a study, which asks about units once, before its many fits each would."""
    from bayesmh.model.unit_slips import check_units

    inputs = named_inputs(source, data, **flags)
    top_fields = {}
    for name, experiment in inputs.model.experiments.items():
        if inputs.data is not None or experiment.data.file is not None:
            curve = inputs.model.read_data(sample=name) if inputs.data is None else inputs.data
            top_fields[name] = float(abs(curve.field).max())
    check_units(inputs.model, top_fields)
    return inputs


def named_inputs(source: Path, data: Sequence[str], **flags: Any) -> Inputs:
    """What `MODEL [DATA]`, `MODEL CURVE=DATA...` or `DATA --stack TEXT` name."""
    is_toml = source.suffix.lower() == ".toml"
    if flags.get("stack") is not None and not data and not is_toml:
        model, data = load_model(None, **flags), [str(source)]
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
    if not data:
        return Inputs(model, None, None, source.stem)
    if len(model.experiments) > 1:
        return Inputs(_with_files(model, data), None, None, source.stem)
    if len(data) > 1:
        raise InputError(
            f"The model has one curve, and you gave {len(data)} files. To fit each by itself, use "
            "`bayesmh batch`. To fit them together, give each a [curves.NAME] in the model file."
        )
    if model.experiment().data.file is not None:
        model = model.with_settings(data={"file": None})
    path = Path(data[0])
    return Inputs(model, model.read_data(path), path, path.stem)


def _content(source: Path | None, flags: dict[str, Any]) -> tuple[dict[str, Any], Path]:
    """The model file's tables under the flags, and the folder that its paths start from."""
    from bayesmh.model.model import read_settings
    from bayesmh.model.settings import overridden

    given = {name: value for name, value in flags.items() if value is not None}
    unusual = given.pop("unusual", ())
    tables: dict[str, Any] = {"stack": given.pop("stack")} if "stack" in given else {}
    if forward := {key: given.pop(key) for key in ("solver", "history") if key in given}:
        tables["forward"] = forward
    if "noise" in given:
        tables["noise"] = {"model": given.pop("noise")}
    if given:
        angles = {name: _angle(name, given[name]) for name in ("tilt", "azimuth") if name in given}
        tables["data"] = given | angles
    if source is None and "stack" not in tables:
        raise InputError('Name a model file, or give the layers: --stack "Co(4)/SL/Co(4)".')
    written = {} if source is None else read_settings(source)
    if unusual and isinstance(listed := written.get("unusual", []), list):
        tables["unusual"] = [*listed, *(name for name in unusual if name not in listed)]
    return overridden(written, tables), Path() if source is None else source.absolute().parent


def _angle(name: str, text: str) -> Any:
    from bayesmh.cli.set_flag import parse_value

    if (value := parse_value(text.replace("°", ""))) is None:
        raise InputError(
            f"Cannot read --{name} {text:.60}. Write degrees, as in --{name} 90, or to fit the "
            f'angle, --{name} "90 +- 2" or --{name} "[80, 100]".'
        )
    return value


def _with_files(model: "Model", data: Sequence[str]) -> "Model":
    """A model of several curves, with the file of each `CURVE=DATA` in place of its own."""
    changes = {}
    for text in data:
        name, _, path = text.partition("=")
        if not path:
            raise InputError(
                f"This is a joint model of the curves {', '.join(model.experiments)}. Say whose "
                f"the file is, as in {next(iter(model.experiments))}={text}, or name each curve's "
                "file in its own data table."
            )
        if name not in model.experiments:
            advice = suggestion(name, model.experiments)
            raise InputError(f"The model has no sample or curve named '{name:.60}'. {advice}")
        if name in changes:
            raise InputError(f"Two files are given for {name}.")
        changes[name] = {"data": {"file": relative_path(Path(path), model.folder or Path())}}
    return model.with_each(changes)


def _lacks_stack(path: Path) -> bool:
    """Whether a file can be read, and is without the one word that every model file has."""
    try:
        with path.open("rb") as file:
            return b"stack" not in file.read(MAX_MODEL_BYTES).replace(b"\0", b"")  # as in UTF-16
    except OSError:
        return False
