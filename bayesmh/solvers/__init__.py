"""The forward models. A new solver is one more line here."""

from collections.abc import Iterator, Sequence

from bayesmh.errors import InputError
from bayesmh.physics.multilayer import Multilayer
from bayesmh.physics.path import EQUILIBRIUM, FieldPath
from bayesmh.solvers.base import Solver
from bayesmh.solvers.reference import ReferenceSolver
from bayesmh.solvers.two_sided.continuous import ContinuousSolver
from bayesmh.solvers.two_sided.energy import EnergySolver
from bayesmh.solvers.two_sided.macrospin import MacrospinSolver
from bayesmh.solvers.two_sided.torque import TorqueSolver

SOLVERS: dict[str, Solver] = {
    "energy": EnergySolver(),
    "torque": TorqueSolver(),
    "continuous": ContinuousSolver(),
    "macrospin": MacrospinSolver(),
    "reference": ReferenceSolver(),
}
OFFERED = ("energy", "torque", "continuous", "macrospin")  # in the help and on the page
PREFERRED = ("torque", "energy", "reference")  # the fastest first


def find_solver(name: str | None, like: Multilayer, paths: Sequence[FieldPath]) -> Solver:
    """The solver of that name, or else the fastest, that takes such a multilayer on these paths."""
    has_history = any(path.history != EQUILIBRIUM for path in paths)
    for each in [name] if name else PREFERRED:
        for solver in _named(each):
            if solver.has_history >= has_history and all(solver.supports(like, p) for p in paths):
                return solver
    if name is None:
        raise InputError("No solver can follow a history with these terms.", "forward.history")
    limits = (
        " It takes only one spacer between isotropic films at equilibrium, with the field in their "
        "plane and the moment measured along it."
    )
    raise InputError(
        f"The {name} solver cannot solve this sample. Use {find_solver(None, like, paths).name}, "
        "or leave the solver out." + limits * (name in OFFERED and len([*_named(name)]) == 1),
        "forward.solver",
    )


def _named(name: str) -> Iterator[Solver]:
    """The solvers of that name, the most special first. Each is imported only if it is reached."""
    yield SOLVERS[name]
    from bayesmh.solvers.general.solver import GENERAL

    if name in GENERAL:
        yield GENERAL[name]
        from bayesmh.solvers.history.solver import WITH_HISTORY

        yield WITH_HISTORY[name]
