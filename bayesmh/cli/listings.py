"""Help that lists what the library declares. It is imported only when that help is asked for."""

from collections.abc import Callable
from typing import Any

import click


class Listing(click.Option):
    """An option whose help ends with what `listing` returns."""

    def __init__(self, *names: Any, listing: Callable[[], str], help: str = "", **rest: Any):
        super().__init__(*names, **rest)
        self._opening, self._listing = help, listing

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:
        self.help = f"{self._opening} {self._listing()}.".strip()
        return super().get_help_record(ctx)


def solvers() -> str:
    from bayesmh.solvers import OFFERED

    return f"{', '.join(OFFERED[:-1])} or {OFFERED[-1]}"


def noise_models() -> str:
    from bayesmh.magnetometer.noise import DEFAULT_NOISE, NOISE_MODELS

    *others, last = sorted(set(NOISE_MODELS) - {DEFAULT_NOISE})
    return f"{DEFAULT_NOISE} (the default), {', '.join(others)} or {last}"


def parameters() -> str:
    from bayesmh.model.declarations import declared

    tables = declared()
    named = [(q.name, q.unit) for q in (*tables["coupling"], *tables["bias"])]
    named += [(f"{q.name}_MATERIAL", q.unit) for q in tables["materials"]]
    listed = ", ".join(f"{name} ({unit})" if unit else name for name, unit in named)
    return f"Among them: {listed}. One spacer's or one curve's ends in its name: J1_Ru, tilt_hard"
