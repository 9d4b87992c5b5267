"""Exchange bias: E = −Jex p·s, on each plane that touches an antiferromagnet."""

from dataclasses import replace

from bayesmh.parameters.priors import Uniform
from bayesmh.parameters.quantity import Lookup, Quantity, azimuth, tilt
from bayesmh.physics.multilayer import Bias
from bayesmh.physics.path import direction

JEX = Quantity(
    *("Jex", "exchange bias", "anisotropy", "mJ/m²", r"J_\mathrm{ex}", (-1e3, 1e3)),
    default=Uniform(0, 2),
    typical=0.2,
    starts=(0, 2),
)
BIAS_TILT = replace(tilt("bias_tilt", "anisotropy", r"\theta_\mathrm{ex}"), written="tilt")
BIAS_AZIMUTH = azimuth("bias_azimuth", "in the plane", "anisotropy", r"\varphi_\mathrm{ex}", 360)
BIAS_AZIMUTH = replace(BIAS_AZIMUTH, written="azimuth")
BIAS = (JEX, BIAS_TILT, BIAS_AZIMUTH)  # the keys of [bias]


def bias(layer: int, on_last_plane: bool, value: Lookup) -> Bias:
    return Bias(layer, on_last_plane, direction(value(BIAS_TILT), value(BIAS_AZIMUTH)), value(JEX))
