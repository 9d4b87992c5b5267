"""The keys and types of a JSON value, and what a later value lacks of them."""

import json
from pathlib import Path

RECORDED = Path(__file__).with_name("recorded")

# Tables whose keys are parameters' names. These depend on the model, and are written `*`.
BY_PARAMETER = (
    *("parameters", "derived", "fixed", "noise_only", "budget", "bounds", "values"),
    *("correlation", "correlation.*", "sensitivity.prior", "shifts", "medians"),
)
# What the draws decide: these may be null or empty in one run and not in the next.
# What they hold is checked whenever they hold something.
BY_CHANCE = (
    *("warning", "warnings", "bound", "unstable", "discounted", "assumptions", "ties"),
    *("sensitivity.prior", "sensitivity.window"),
)
# Likewise what is null where nothing is known, and a later release may know more.
BY_CHANCE += ("error.key", "default", "loop.hysteresis_below", "loop.field_offset")
# Which of these libraries is installed depends on the version of Python.
NOT_KEYS = ("versions.arviz", "versions.arviz-stats")
TYPES = {
    type(None): "null",
    bool: "boolean",
    int: "integer",
    float: "number",
    str: "string",
    list: "array",
    dict: "object",
}


def recorded(name):
    return json.loads((RECORDED / f"{name}.json").read_text(encoding="utf-8"))


def shape(value):
    """Each path, such as `samples[].discounted[].row`, with its types, such as `null|number`."""
    found = {}

    def visit(path, value):
        found.setdefault(path, set()).add(TYPES[type(value)])
        if isinstance(value, list):
            for item in value:
                visit(f"{path}[]", item)
        elif isinstance(value, dict):
            for key, item in value.items():
                visit(f"{path}.{'*' if _ends(path, BY_PARAMETER) else key}", item)

    visit("", value)
    kept = (path for path in found if path and not _ends(path, NOT_KEYS))
    return {path.lstrip("."): "|".join(sorted(found[path])) for path in kept}


def broken_keys(released, now):
    """The paths of the shape `released` that the shape `now` lacks, or gives another type."""
    vacant = [p for p in now if _ends(p, BY_CHANCE) and not any(_inside(q, p) for q in now)]
    problems = []
    for path, types in released.items():
        if path not in now:
            if not any(_inside(path, parent) for parent in vacant):
                problems.append(f"{path} is missing")
            continue
        allowed, found = set(types.split("|")), set(now[path].split("|"))
        if "number" in allowed:
            allowed.add("integer")
        if _ends(path, BY_CHANCE):
            allowed |= found if allowed == {"null"} else {"null"}
        if not found <= allowed:
            problems.append(f"{path} was {types}, and is {now[path]}")
    return problems


def changed_values(released, now, path=""):
    """Where `now` differs from `released`. It may have more keys."""
    if isinstance(released, dict) and isinstance(now, dict):
        problems = [f"{path}.{key} is missing" for key in released if key not in now]
        for key in released.keys() & now.keys():
            problems += changed_values(released[key], now[key], f"{path}.{key}")
        return problems
    if isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        pairs = enumerate(zip(released, now, strict=True))
        return [found for i, pair in pairs for found in changed_values(*pair, f"{path}[{i}]")]
    return [] if released == now else [f"{path} was {released!r}, and is {now!r}"]


def _ends(path, names):
    return any(f".{path}".endswith(f".{name}") for name in names)


def _inside(path, parent):
    return path.startswith((f"{parent}.", f"{parent}["))
