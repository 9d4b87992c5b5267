"""The likelihood's compiled loops.

The noise's precision matrix Q is tridiagonal. With `link[i]` = 1 where points i - 1 and i are
consecutive readings (0 at both ends), and sigma taken out,

    (1 - rho²) (Q v)_i = (1 + rho² (link_i + link_i+1 - 1)) v_i
                         - rho (link_i v_i-1 + link_i+1 v_i+1)

Format 1's model error is known at nodes: point i takes `share[0, i]` of `node[i]` and `share[1, i]`
of the next. Otherwise there are no nodes, and `node` is empty.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesmh.arrays import Floats, Ints
from bayesmh.execution.compilation import kernel


def summing(function: Callable[..., Any]) -> Any:
    """A kernel that may add in any order, which its sums need in order to vectorise."""
    compiled = kernel(function)
    compiled.targetoptions["fastmath"] = {"contract", "reassoc"}
    return compiled


@summing
def project(
    curves: Floats,
    place: Ints,
    weight: Floats,
    rho: Floats,
    link: Floats,
    static: Floats,
    node: Ints,
    share: Floats,
    out: Floats,
) -> None:
    """Fill `out`, all zeros, with Q m times m, the static columns and each node's hat.

    m_i = weight_i curves[place_i] is the model's curve at the data.
    """
    n, count = len(place), len(static)
    m = np.zeros(n + 2)
    Qm = np.empty(n)
    for k in range(len(curves)):
        curve, r, row = curves[k], rho[k], out[k]
        for i in range(n):
            m[i + 1] = weight[i] * curve[np.uint64(place[i])]
        norm, total = 1 / (1 - r * r), 0.0
        for i in range(n):
            own = (1 + r * r * (link[i] + link[i + 1] - 1)) * m[i + 1]
            Qm[i] = norm * (own - r * (link[i] * m[i] + link[i + 1] * m[i + 2]))
            total += Qm[i] * m[i + 1]
        row[0] = total
        for j in range(count):
            column, total = static[j], 0.0
            for i in range(n):
                total += column[i] * Qm[i]
            row[1 + j] = total
        for i in range(len(node)):
            row[1 + count + node[i]] += share[0, i] * Qm[i]
            row[2 + count + node[i]] += share[1, i] * Qm[i]


@kernel
def eliminate(gram: Floats, precision: Floats, known_scale: Floats, scale_at: int) -> Floats:
    """Integrate out the linear terms, and return χ² + log det(1 + Λ Xᵀ C⁻¹ X).

    `gram` is [X r]ᵀ C⁻¹ [X r], and becomes the Cholesky factor of itself plus the prior precision
    1/Λ, in its upper triangle. `precision` covers the first columns. The others are model error,
    whose prior is as wide as the film's moment: `known_scale`, plus column `scale_at` if fitted.
    """
    size = gram.shape[1]
    result = np.empty(len(gram))
    for k in range(len(gram)):
        U, scale, log_det = gram[k], known_scale[k], 0.0
        for j in range(size - 1):
            prior = precision[j] if j < len(precision) else 1 / (scale * scale + 1e-200)
            pivot = math.sqrt(max(U[j, j], 0.0) + prior)
            log_det += math.log(pivot * pivot / prior)
            for b in range(j + 1, size):
                U[j, b] /= pivot
            U[j, j] = pivot
            for a in range(j + 1, size):
                for b in range(a, size):
                    U[a, b] -= U[j, a] * U[j, b]
            if j == scale_at:
                scale += U[j, size - 1] / pivot
        result[k] = max(U[size - 1, size - 1], 0.0) + log_det
    return result


@summing
def leverage(
    factor: Floats,
    m: Floats,
    rho: Floats,
    link: Floats,
    static: Floats,
    node: Ints,
    share: Floats,
) -> Floats:
    """|(Q Z)_i|² at each point: how much of its precision the linear terms use up.

    Z Zᵀ is the posterior covariance of the fitted curve. `factor` gives Z in the basis of
    `project`: m, the static columns, and the nodes.
    """
    n, count, terms = m.shape[1], len(static), factor.shape[2]
    Z = np.zeros((n + 2, terms))
    result = np.empty_like(m)
    for k in range(len(m)):
        rows, r = factor[k], rho[k]
        for i in range(n):
            for t in range(terms):
                Z[i + 1, t] = m[k, i] * rows[0, t]
            for j in range(1, count):  # column 0 is the data
                for t in range(terms):
                    Z[i + 1, t] += static[j, i] * rows[1 + j, t]
        for i in range(len(node)):
            at = 1 + count + node[i]
            for t in range(terms):
                Z[i + 1, t] += share[0, i] * rows[at, t] + share[1, i] * rows[at + 1, t]
        for i in range(n):
            own, total = 1 + r * r * (link[i] + link[i + 1] - 1), 0.0
            for t in range(terms):
                total += (
                    own * Z[i + 1, t] - r * (link[i] * Z[i, t] + link[i + 1] * Z[i + 2, t])
                ) ** 2
            result[k, i] = total / (1 - r * r) ** 2
    return result
