"""What the studies' fits have in common."""

from pathlib import Path
from typing import Any

import numpy as np

import bayesmh as bm
from bayesmh.arrays import Floats

Entry = dict[str, Any]  # a summary, or one parameter of it

MODELS = Path(__file__).resolve().parents[2] / "models"
FIELD = np.linspace(0.2, 7, 137)  # T
NOISE = 0.002  # of the saturated moment

IDEAL = f"""The curves are **simulated** without noise, at {len(FIELD)} fields from {FIELD[0]:g} to
    {FIELD[-1]:g} T. They are fitted as if they had {NOISE:.1%} of white noise, with Ms, the scale
    and the slope known. A fit's centre then shows the model's bias alone, and its width what that
    noise would allow."""


def load_model(name: str) -> bm.Model:
    return bm.Model.from_file(MODELS / f"{name}.toml")


def idealised(model: bm.Model) -> bm.Model:
    """The model with the instrument and the noise that `IDEAL` describes."""
    return model.with_settings(
        instrument={"scale": 1, "slope": 0}, noise={"model": "white", "sigma": NOISE}
    )


def fit(model: bm.Model, data: Any) -> bm.Result:
    result = bm.fit(model, data, progress=False)
    if not result.converged:
        raise RuntimeError(f"A fit did not converge, so its page is left as it was.\n{result}")
    return result


def medians(result: bm.Result) -> dict[str, float]:
    """Those of the sample's parameters, as `Model.magnetization` takes them."""
    fitted = result.summary()["parameters"]
    return {name: fitted[name]["median"] for name in result.model.parameters if name in fitted}


def misfit(result: bm.Result) -> tuple[Floats, Floats]:
    """The fields, and the data less the film and its background, in percent of saturation."""
    curve = result.fitted_curve()
    model = np.mean(curve.film + curve.background, axis=0)
    return curve.field, 100 * (curve.moment - model) / curve.scale.mean()


def rms_misfit(result: bm.Result) -> float:
    return float(np.sqrt(np.mean(misfit(result)[1] ** 2)))
