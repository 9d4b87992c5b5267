"""Random stacks of every kind, and their global minima by brute force.

The brute force shares nothing with the solvers: it has its own energy, written from the physical
constants, and descends from many random states by quasi-Newton steps on all fields at once.
"""

from dataclasses import dataclass

import numpy as np

from bayesmh.physics.constants import MU_0
from bayesmh.physics.multilayer import NORMAL, Anisotropy, Bias, Multilayer, Spacer
from bayesmh.physics.path import FieldPath, direction


@dataclass
class Stack:
    """In the solvers' units, with one value for each film, or each spacer."""

    thickness: np.ndarray
    Ms: np.ndarray
    Aex: np.ndarray
    Keff: np.ndarray
    K2: np.ndarray
    Ku: np.ndarray
    Kc: np.ndarray
    Ku_azimuth: np.ndarray
    Kc_azimuth: np.ndarray
    J1: np.ndarray
    J2: np.ndarray
    Jex: float
    bias: np.ndarray
    planes: int  # in each film
    path: FieldPath

    def multilayer(self, spread=0.0, dJ1=0.0):
        terms = []
        for i in range(len(self.Ms)):
            shape = MU_0 / 2 * self.Ms[i] ** 2
            law = [0, -self.Keff[i] - shape - 2 * self.K2[i], 0, self.K2[i] - self.Kc[i] / 2]
            terms.append(Anisotropy(i, NORMAL, np.array([law])))
            if self.Ku[i]:
                axis = direction(0.0, self.Ku_azimuth[[i]])
                terms.append(Anisotropy(i, axis, np.array([[0, -self.Ku[i]]])))
            for turn in (0, 90) if self.Kc[i] else ():
                axis = direction(0.0, self.Kc_azimuth[[i]] + turn)
                terms.append(Anisotropy(i, axis, np.array([[0, 0, 0, -self.Kc[i] / 2]])))
        widths = np.array([spread]), np.array([dJ1])
        laws = np.column_stack([self.J1, self.J2])
        return Multilayer(
            *(a[None] for a in (self.thickness, self.Ms, self.Aex, self.Aex[1:])),
            spacing=self.thickness / self.planes,
            spacers=tuple(Spacer(i, law[None], *widths) for i, law in enumerate(laws)),
            anisotropies=tuple(terms),
            biases=(Bias(0, False, self.bias[None], np.array([self.Jex])),) if self.Jex else (),
        )

    def energy(self, s, B):
        """Of spins (..., N, 3) in fields (...), and its gradient."""
        a, Ms, Aex, Keff, K2, Ku, Kc, turn_u, turn_c = (
            np.repeat(each, self.planes)
            for each in (
                *(self.thickness / self.planes, self.Ms, self.Aex, self.Keff, self.K2, self.Ku),
                *(self.Kc, self.Ku_azimuth, self.Kc_azimuth),
            )
        )
        J1, J2 = -2 * (Aex / a)[:-1], np.zeros(len(a) - 1)
        J1[self.planes - 1 :: self.planes], J2[self.planes - 1 :: self.planes] = self.J1, self.J2
        e, p, q = (direction(0.0, turn) for turn in (turn_u, turn_c, turn_c + 90))
        h = (B[..., None] * a * Ms)[..., None] * self.path.direction
        h[..., 0, :] += self.Jex * self.bias
        u, x, y, z = _dot(s, e), _dot(s, p), _dot(s, q), s[..., 2]
        xx, yy, zz, cos = x * x, y * y, z * z, _dot(s[..., 1:, :], s[..., :-1, :])
        site = -Keff * zz + K2 * (1 - zz) ** 2 - Ku * u * u + Kc * (xx * yy + yy * zz + zz * xx)
        energy = (a * site - _dot(h, s)).sum(-1) + (J1 * cos + J2 * cos**2).sum(-1)
        slope = -h
        for axis, size in (
            (e, -Ku * u),
            (p, Kc * x * (yy + zz)),
            (q, Kc * y * (xx + zz)),
            (NORMAL, z * (Kc * (xx + yy) - Keff - 2 * K2 * (1 - zz))),
        ):
            slope += (2 * a * size)[..., None] * axis
        bond = (J1 + 2 * J2 * cos)[..., None]
        slope[..., 1:, :] += bond * s[..., :-1, :]
        slope[..., :-1, :] += bond * s[..., 1:, :]
        return energy, slope - _dot(slope, s)[..., None] * s

    def lowest_energy(self, B, starts=40, steps=150):
        """The least that any descent reaches at each field: never below the global minimum."""
        shape = len(B), starts, len(self.Ms), 3
        s = np.random.default_rng(0).normal(size=shape).repeat(self.planes, axis=2)
        s /= np.sqrt(_dot(s, s))[..., None]
        B = np.broadcast_to(B[:, None], shape[:2])
        energy, slope = self.energy(s, B)
        rate, least = np.full(shape[:2], 0.01), energy
        for _ in range(steps):  # Barzilai and Borwein's step, capped
            rate = np.minimum(rate, 0.3 / (np.abs(slope).max(axis=(2, 3)) + 1e-12))
            moved = s - rate[..., None, None] * slope
            moved /= np.sqrt(_dot(moved, moved))[..., None]
            energy, new = self.energy(moved, B)
            ds, dg = moved - s, new - slope
            rate = _dot(ds, ds).sum(-1) / (np.abs(_dot(ds, dg).sum(-1)) + 1e-30)
            s, slope, least = moved, new, np.minimum(least, energy)
        return least.min(axis=1)


def _dot(a, b):
    return np.einsum("...c,...c->...", a, b)


def random_stack(seed, planes=1, fields=81):
    """One to four films. A third of the fields lie along an axis of the film, where ties abound."""
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 5)

    def sometimes(chance, low, high, count=n):
        return rng.uniform(low, high, count) * (rng.random() < chance)

    Ms, thickness = rng.uniform(0.5, 1.5, n), rng.uniform(1, 4, n)
    Keff = rng.uniform(-0.2, 0.5, n) if rng.random() < 0.6 else -MU_0 / 2 * Ms**2
    K2, Ku, Kc = sometimes(0.3, -0.15, 0.15), sometimes(0.5, 0, 0.1), sometimes(0.25, -0.08, 0.08)
    J1 = rng.uniform(-0.7, 2, n - 1) * rng.choice([0.1, 1])
    J2, Jex = np.abs(J1) * sometimes(0.6, -0.5, 0.8, n - 1), sometimes(0.3, 0.1, 0.8, 1)[0]
    tilt, azimuth = rng.uniform(-90, 90), rng.uniform(0, 360)
    turns = rng.uniform(0, 180, n), rng.uniform(0, 90, n)
    if rng.random() < 1 / 3:
        tilt, azimuth, turns = rng.choice([0.0, 1.0, 90.0]), 0.0, (np.zeros(n), np.zeros(n))
    field = np.linspace(-1, 1, fields) * rng.choice([0.3, 1, 3]) + 0.003
    bias = direction(rng.choice([0.0, 90.0]), rng.uniform(0, 360))
    constants = rng.uniform(5, 25, n), Keff, K2, Ku, Kc, *turns, J1, J2, Jex, bias
    return Stack(thickness, Ms, *constants, planes, FieldPath(field, tilt, azimuth))
