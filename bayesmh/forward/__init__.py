"""The forward models: parameters in, M(H) and angles out. docs/models.md derives them."""

from bayesmh.forward.coupling import zero_field_angle
from bayesmh.forward.energy import EnergySolver
from bayesmh.forward.solver import Curve, Profile, Solver

SOLVERS: dict[str, Solver] = {
    "energy": EnergySolver(),
}
DEFAULT_SOLVER = "energy"

__all__ = ["DEFAULT_SOLVER", "SOLVERS", "Curve", "Profile", "Solver", "zero_field_angle"]
