"""What the instrument makes of the sample's signal:

moment = scale · signal(B − field_offset) + slope · B + offset + drift · time

A cold substrate adds a paramagnet, and a blank adds the stray moments that it shows.
"""

import numpy as np

from bayesmh.arrays import Floats
from bayesmh.magnetometer.paramagnet import PARAMAGNET, SPIN
from bayesmh.measurement import Measurement
from bayesmh.parameters.priors import Fixed, LogUniform
from bayesmh.parameters.quantity import POSITIVE, Quantity

SCALE = Quantity("scale", "saturation moment", "instrument", "{}", r"\mathrm{scale}")
AREA = Quantity(
    *("area", "", "instrument", "cm²", r"\mathrm{area}", POSITIVE),
    if_unset="not used; give it in place of the scale",
)
SLOPE = Quantity("slope", "of the background", "instrument", "{}/T", r"\mathrm{slope}")
OFFSET = Quantity(
    *("offset", "", "instrument", "{}", r"\mathrm{offset}"),
    if_unset="fitted if the data cross zero field widely",
)
DRIFT = Quantity(
    *("drift", "over the sweep", "instrument", "{}", r"\mathrm{drift}"),
    if_unset="fitted if the loop fails to close",
)
FIELD_OFFSET = Quantity("field_offset", "", "instrument", "T", "B_0", (-10, 10), Fixed(0), 0)
BACKGROUND = (SLOPE, OFFSET, DRIFT)
BLANK_RATIO = Quantity(
    *("blank_ratio", "the sample's substrate over the blank's", "instrument", "", "r", (1e-3, 1e3)),
    default=LogUniform(1 / 3, 3),
    if_unset="fitted if there is a blank",
)
INSTRUMENT = (SCALE, AREA, *BACKGROUND, FIELD_OFFSET, PARAMAGNET, SPIN, BLANK_RATIO)

# Of several curves of one sample. Each one's own scale differs from it by about CALIBRATION.
COMMON_SCALE = Quantity("common_scale", "", "instrument", "{}", r"\mathrm{common\ scale}")
CALIBRATION = 0.01

# A blank alone sets these. Each stray moment saturates at a share of its top field.
BLANK_OFFSET = Quantity("blank_offset", "", "instrument", "{}", r"\mathrm{blank\ offset}")
STRAYS = {
    Quantity(f"stray{n}", "", "instrument", "{}", rf"\mathrm{{stray}}_{n}"): share
    for n, share in enumerate((0.01, 0.04, 0.12, 0.35), start=1)
}


def crosses_zero(field: Floats) -> bool:
    """Widely enough to tell an offset from a moment."""
    reach = sorted((max(field.max(), 0), max(-field.min(), 0)))
    return bool(reach[0] >= 0.05 * reach[1] and min((field > 0).sum(), (field < 0).sum()) >= 3)


def background_columns(data: Measurement) -> dict[str, Floats]:
    """What each term of the background multiplies."""
    rows = data.rows - data.rows.min()
    elapsed = rows / max(rows.max(), 1) - 0.5
    return {SLOPE.name: data.field, OFFSET.name: np.ones(len(rows)), DRIFT.name: elapsed}
