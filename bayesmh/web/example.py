"""The packaged example, as if a visitor had uploaded it."""

from typing import Any

from bayesmh.example import DATA, MODEL
from bayesmh.inference.model import Model
from bayesmh.web.uploads import Upload


def example() -> tuple[dict[str, Any], Upload]:
    """Its model's settings, which name no file, and its simulated data."""
    model = Model.from_file(MODEL).with_settings(data={"file": None})
    return model.settings, Upload("simulated-example.csv", DATA.read_bytes())
