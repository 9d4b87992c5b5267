"""The discrete energy and its global minimum, with no code or idea shared with the solvers.

Its starts are random, so it also checks the choice of starts, which the reference solver cannot.
"""

from itertools import pairwise

import numpy as np
from scipy.linalg import LinAlgError, solveh_banded

from tests.solvers.stacks import couplings


class Spins:
    """One parameter set's planes, from the left outer face to the right one."""

    def __init__(self, multilayer, row=0):
        planes = []
        for layer, thickness in enumerate(multilayer.thickness[row]):
            count = max(1, round(thickness / multilayer.spacing[layer]))
            planes += [(layer, thickness / count)] * count
        self.moment = np.array([a * multilayer.Ms[row, layer] for layer, a in planes])
        self.bond = np.array(
            [
                2 * (multilayer.Aex if i == j else multilayer.transition)[row, i] / ((a + b) / 2)
                for (i, a), (j, b) in pairwise(planes)
            ]
        )
        self.spacer = sum(layer <= multilayer.spacers[0].after for layer, _ in planes) - 1
        self.bond[self.spacer] = 0.0
        self.J = couplings(multilayer)[row]

    def magnetization(self, angle):
        return np.cos(angle) @ self.moment / self.moment.sum()

    def energy(self, angle, B):
        """Counted from the aligned state."""
        twist = np.diff(angle)
        delta, (J1, J2, J3, J4) = twist[..., self.spacer], self.J
        spacer = J1 * np.cos(delta) + J2 * np.cos(delta) ** 2
        spacer += J3 * np.cos(3 * delta) + J4 * np.cos(4 * delta) - self.J.sum()
        zeeman = 2 * B * (np.sin(angle / 2) ** 2 @ self.moment)
        return zeeman + 2 * np.sin(twist / 2) ** 2 @ self.bond + spacer

    def derivatives(self, angle, B):
        """The gradient, and the Hessian in banded form."""
        twist = np.diff(angle)
        first, second = self.bond * np.sin(twist), self.bond * np.cos(twist)
        order = np.arange(1, 5)
        harmonics, phase = self.J * [1, 0.5, 1, 1], order * twist[self.spacer]
        first[self.spacer] = -harmonics @ (order * np.sin(phase))
        second[self.spacer] = -harmonics @ (order**2 * np.cos(phase))
        gradient, hessian = B * self.moment * np.sin(angle), np.zeros((2, angle.size))
        gradient[1:] += first
        gradient[:-1] -= first
        hessian[0, 1:], hessian[1] = -second, B * self.moment * np.cos(angle)
        hessian[1, 1:] += second
        hessian[1, :-1] += second
        return gradient, hessian

    def relax(self, angle, B):
        """Levenberg's damped Newton method."""
        energy, damping = self.energy(angle, B), 1.0
        for _ in range(400):
            gradient, hessian = self.derivatives(angle, B)
            hessian[1] += damping
            try:
                step = -solveh_banded(hessian, gradient, check_finite=False)
            except LinAlgError:
                damping *= 5
                continue
            trial = self.energy(angle + step, B)
            if trial > energy + 1e-13:
                damping *= 5
                continue
            angle, energy, damping = angle + step, trial, damping / 5
            if np.abs(step).max() < 1e-9:
                break
        return angle

    def minimum(self, B, rng, starts=12):
        """The lowest state reached from random angles on each side, twisted over random depths."""
        place = np.arange(self.moment.size) - self.spacer - 0.5
        found = []
        for _ in range(starts):
            left, right = rng.uniform(-np.pi, np.pi, 2)
            envelope = np.exp(-np.abs(place) / 10 ** rng.uniform(0, 3))
            found.append(self.relax(np.where(place < 0, left, right) * envelope, B))
        return min(found, key=lambda angle: self.energy(angle, B))
