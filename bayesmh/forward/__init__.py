"""The forward models: parameters in, M(H) and angles out. docs/models.md derives them."""

from bayesmh.forward.continuous import ContinuousSolver
from bayesmh.forward.coupling import zero_field_angle
from bayesmh.forward.energy import EnergySolver
from bayesmh.forward.macrospin import MacrospinSolver
from bayesmh.forward.solver import Curve, Profile, Solver
from bayesmh.forward.torque import TorqueSolver

SOLVERS: dict[str, Solver] = {
    "energy": EnergySolver(),
    "torque": TorqueSolver(),
    "continuous": ContinuousSolver(),
    "macrospin": MacrospinSolver(),
}
DEFAULT_SOLVER = "torque"  # the faster of the two discrete solvers

__all__ = ["DEFAULT_SOLVER", "SOLVERS", "Curve", "Profile", "Solver", "zero_field_angle"]
