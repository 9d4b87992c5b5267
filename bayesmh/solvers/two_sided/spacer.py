"""The two angles at the spacer: a first guess for them, and Newton's step.

Both are counted away from the field, so that Δ = θ_L + θ_R. An angle is carried as its cosine and
sine, or as w = tan(θ/4), in which the twist of both a rigid and a very thick side is linear.
"""

from typing import NamedTuple

from bayesmh.execution.compilation import subkernel
from bayesmh.execution.lanes import Lanes, Mask, full, maximum, minimum, sqrt, where
from bayesmh.solvers.two_sided import coupling
from bayesmh.solvers.two_sided.coupling import Quartic

LONGEST_STEP = 0.5  # radians; a longer one could leave its basin
TRUSTED_STEP = 1e-3  # below this a Newton step gains less energy than rounding may hide
FINAL_STEP = 2e-5  # it is still applied, and leaves an error of about its square


class Face(NamedTuple):
    """A side as the spacer feels it."""

    cos: Lanes
    sin: Lanes
    torque: Lanes  # dE/dθ
    stiffness: Lanes  # d²E/dθ²


class Spring(NamedTuple):
    """A side's approximate torque, stiffness × sin θ / √(1 − softness sin²(θ/2)).

    It is exact near θ = 0 and θ = π, for a rigid side (softness 0) and for an endless one (1).
    """

    stiffness: Lanes
    softness: Lanes


@subkernel
def fit_spring(along: Lanes, against: Lanes, holds: Mask) -> Spring:
    """From a side's stiffness along the field and, where it `holds` reversed, its compliance."""
    ratio = along * against
    return Spring(along, where(holds, 1 - ratio * ratio, 1.0))


@subkernel
def rotation(w: Lanes) -> tuple[Lanes, Lanes]:
    """cos(θ/2) and sin(θ/2) from w = tan(θ/4)."""
    scale = 1 / (1 + w * w)
    return (1 - w * w) * scale, 2 * w * scale


@subkernel
def across(left: Face, right: Face) -> tuple[Lanes, Lanes]:
    """cos Δ and sin Δ."""
    return left.cos * right.cos - left.sin * right.sin, left.sin * right.cos + left.cos * right.sin


@subkernel
def newton_step(left: Face, right: Face, p: Quartic, symmetric: bool) -> tuple[Lanes, Lanes, Mask]:
    """The steps in θ_L and θ_R toward τ_L = τ_R = W'(cos Δ) sin Δ, and whether the Hessian is
    positive. Where it is not, its pivots change sign, so the step runs downhill from a saddle."""
    cos, sin = across(left, right)
    pull = coupling.slope(p, cos)
    # Turning both sides together costs only field energy. Solving for that apart from Δ keeps
    # the step accurate in the smallest fields.
    if symmetric:
        turning, turn, share = full(1.0), full(0.0), full(0.5)
    else:
        turning = left.stiffness + right.stiffness
        inverse = 1 / turning
        turn, share = (right.torque - left.torque) * abs(inverse), right.stiffness * inverse
    opening = coupling.curvature(p, cos) * sin * sin - pull * cos + share * left.stiffness
    torque = right.torque + share * (left.torque - right.torque)
    widen = (pull * sin - torque) / maximum(opening, 1e-100 - 0.5 * opening)
    return share * widen + turn, (1 - share) * widen - turn, (turning > 0) & (opening > 0)


@subkernel
def rigid_balance(left: Spring, right: Spring, p: Quartic, rest: float) -> Lanes:
    """The cos Δ at which rigid sides of these stiffnesses would balance a convex coupling.

    Their compliances a and b make a triangle with r = 1 / W'(c): r² = a² + b² + 2abc.
    """
    a, b = 1 / left.stiffness, 1 / right.stiffness
    squares, scale = a * a + b * b, 0.5 * left.stiffness * right.stiffness
    # Real sides leave the plateau before rigid ones do, so keep clear of it.
    low = maximum(sqrt((a - b) * (a - b) + 2 * a * b * (1 + rest)), abs(a - b) * 1.001)
    high = a + b
    below, above = full(-1.0), high * coupling.slope(p, full(1.0)) - 1
    for _ in range(6):
        r = 0.5 * (low + high)
        excess = r * coupling.slope(p, (r * r - squares) * scale) - 1
        over = excess > 0
        low, below = where(over, low, r), where(over, below, excess)
        high, above = where(over, r, high), where(over, excess, above)
    r = low + (high - low) * below / (below - maximum(above, 0.0))
    return minimum(maximum((r * r - squares) * scale, rest + 1e-15), 1 - 1e-7)


@subkernel
def share_angle(left: Spring, right: Spring, cos: Lanes) -> tuple[Lanes, Lanes]:
    """Split Δ as rigid sides would, with their total moment along the field. Returns each w."""
    a, b, sin = left.stiffness, right.stiffness, sqrt((1 - cos) * (1 + cos))
    scale = 1 / sqrt((a - b) * (a - b) + 2 * a * b * (1 + cos))
    return (
        quarter_tangent((a + b * cos) * scale, b * sin * scale),
        quarter_tangent((b + a * cos) * scale, a * sin * scale),
    )


@subkernel
def quarter_tangent(cos: Lanes, sin: Lanes) -> Lanes:
    """w = tan(θ/4) for θ from 0 to π."""
    rise = where(cos > 0, 1 + cos, abs(sin))  # the sides of a triangle with the angle θ/2
    fall = where(cos > 0, abs(sin), 1 - cos)
    return fall / (rise + sqrt(rise * rise + fall * fall))


@subkernel
def _spring_face(spring: Spring, w: Lanes) -> Face:
    half_cos, half_sin = rotation(w)
    cos, sin = 1 - 2 * half_sin * half_sin, 2 * half_sin * half_cos
    hardening = 1 / (1 + 1e-12 - spring.softness * half_sin * half_sin)
    secant = spring.stiffness * sqrt(hardening)
    tangent = secant * (cos + 0.25 * spring.softness * sin * sin * hardening)
    return Face(cos, sin, secant * sin, tangent)


@subkernel
def _advance(w: Lanes, t: Lanes) -> Lanes:
    """Add 4 atan(t) to the angle, staying inside (0, π)."""
    return minimum(maximum((w + t) / (1 - w * t), 0.3 * w), 0.7 + 0.3 * w)


@subkernel
def first_guess(
    left: Spring, right: Spring, p: Quartic, symmetric: bool, rest: float, start: float
) -> tuple[Lanes, Lanes]:
    """Each side's w: at cos Δ = `start`, or if that is NaN, near the springs' own equilibrium."""
    is_given = start <= 1
    cos = full(start) if is_given else rigid_balance(left, right, p, rest)
    w_left, w_right = share_angle(left, right, cos)
    for _ in range(0 if is_given else 3):
        face = _spring_face(left, w_left)
        other = face if symmetric else _spring_face(right, w_right)
        step_left, step_right, _stable = newton_step(face, other, p, symmetric)
        length = 0.25 * minimum(LONGEST_STEP / maximum(abs(step_left), abs(step_right)), 1.0)
        w_left = _advance(w_left, length * step_left)
        w_right = _advance(w_right, length * step_right)
    return w_left, w_right


@subkernel
def is_wound(left: Face, right: Face) -> Mask:
    """Whether the sides have been carried past each other, which no global minimum does."""
    sin = across(left, right)[1]
    return (left.sin * sin < -1e-7) | (right.sin * sin < -1e-7)
