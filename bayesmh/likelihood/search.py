"""The posterior that a fit samples, and where to start. No seed affects either."""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.likelihood.common_scale import with_common_scales
from bayesmh.likelihood.optima import find_optima, translate
from bayesmh.likelihood.posterior import Posterior
from bayesmh.model.model import Model
from bayesmh.model.symmetry import centred, folded


def search(posterior: Posterior) -> tuple[Posterior, Floats]:
    """With symmetries folded away and common scales tied; and its optima, the best first."""

    def of(model: Model) -> Posterior:
        return posterior if model is posterior.model else Posterior(model, posterior.observations)

    posterior = of(folded(posterior.model, {n: c.field for n, c in posterior.curves.items()}))
    optima = find_optima(posterior, np.random.default_rng(0))
    if (tied := with_common_scales(posterior, optima[:1])) is not posterior:
        posterior, optima = tied, find_optima(tied, np.random.default_rng(0))
    best = {name: float(value[0]) for name, value in posterior.values(optima[:1]).items()}
    turned = of(centred(posterior.model, best))
    return turned, optima if turned is posterior else translate(optima, posterior, turned)
