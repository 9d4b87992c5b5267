"""Inner products under correlated noise, at a cost linear in the number of points.

Everything that the likelihood adds up lies in one basis: the model's curve m, which changes with
the parameters; the static columns (the data first, then the background's terms, then any of
the model error); and one hat function for each of its nodes. All are divided by each point's
relative noise.
"""

import numpy as np
from scipy import sparse

from bayesmh.arrays import Floats, Ints
from bayesmh.likelihood import kernels
from bayesmh.magnetometer.noise.base import Shapes


class Basis:
    def __init__(
        self, static: Floats, field: Floats, rows: Ints, weight: Floats, shapes: Shapes | None
    ) -> None:
        nodes = shapes.nodes if shapes else ()
        self.weight = weight
        self._log_weight = np.log(weight).sum()
        self.static = np.ascontiguousarray(static * weight)
        self.link = np.concatenate([[0], np.abs(np.diff(rows)) == 1, [0]]).astype(float)
        self.first_node = 1 + len(static)
        self.size = self.first_node + len(nodes)
        self.node, self.share = np.zeros(0, dtype=np.int64), np.zeros((2, 0))
        if shapes and len(nodes):
            self.node, share = shapes.hats(field)
            self.share = share * weight
        points = np.arange(len(self.node))
        hats = sparse.csr_array(
            (self.share.ravel(), (np.r_[self.node, self.node + 1], np.r_[points, points])),
            shape=(len(nodes), len(field)),
        )
        columns = sparse.vstack([sparse.csr_array(self.static), hats], format="csr")
        inner, n = self.link[1:-1], len(field)
        powers_of_rho = (
            sparse.eye_array(n),
            sparse.diags_array([-inner, -inner], offsets=[-1, 1]),
            sparse.diags_array(self.link[:-1] + self.link[1:] - 1),
        )
        self._products = np.zeros((3, self.size, self.size))
        for product, Q in zip(self._products, powers_of_rho, strict=True):
            product[1:, 1:] = (columns @ Q @ columns.T).toarray()

    def gram(
        self, vectors: Floats, curves: Floats, place: Ints, weight: Floats, rho: Floats
    ) -> Floats:
        """vᵀ Q v for all pairs of `vectors`, (k, count, size), given by their coefficients."""
        powers = np.array([np.ones_like(rho), rho, rho**2]).T / (1 - rho**2)[:, None]
        products = (powers @ self._products.reshape(3, -1)).reshape(-1, self.size, self.size)
        with_curve = np.zeros((len(curves), self.size))
        kernels.project(
            curves, place, weight, rho, self.link, self.static, self.node, self.share, with_curve
        )
        products[:, 0] = products[:, :, 0] = with_curve
        return vectors @ products @ vectors.transpose(0, 2, 1)

    def expand(self, coefficients: Floats, m: Floats) -> Floats:
        """The values at the data, (k, n), of one vector for each parameter set."""
        values = coefficients[:, 1 : self.first_node] @ self.static
        values += coefficients[:, :1] * m
        if len(self.node):
            at_nodes = coefficients[:, self.first_node :]
            values += at_nodes[:, self.node] * self.share[0]
            values += at_nodes[:, self.node + 1] * self.share[1]
        return values

    def whiten(self, values: Floats, rho: Floats) -> Floats:
        """The part of each value that the one before it does not predict, at unit variance."""
        if not rho.any():
            return values
        lag = rho[:, None] * self.link[:-1]
        return (values - lag * np.roll(values, 1, axis=1)) / np.sqrt(1 - lag**2)

    def precision(self, values: Floats, rho: Floats) -> tuple[Floats, Floats]:
        """Q times `values`, and the diagonal of Q."""
        if not rho.any():
            return values, np.ones((len(values), 1))
        r, before, after = rho[:, None], self.link[:-1], self.link[1:]
        diagonal = (1 + r**2 * (before + after - 1)) / (1 - r**2)
        beside = before * np.roll(values, 1, axis=1) + after * np.roll(values, -1, axis=1)
        return diagonal * values - r / (1 - r**2) * beside, diagonal

    def leverage(self, factor: Floats, m: Floats, rho: Floats) -> Floats:
        factor, m = np.ascontiguousarray(factor), np.ascontiguousarray(m)
        return kernels.leverage(factor, m, rho, self.link, self.static, self.node, self.share)

    def log_det(self, rho: Floats) -> Floats:
        """Of the noise's covariance, with sigma taken out."""
        return self.link.sum() * np.log1p(-(rho**2)) - 2 * self._log_weight
