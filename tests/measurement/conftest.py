import io

import numpy as np
import pytest


class Curve:
    """A short loop with known values, and the means to write it as a file."""

    tesla = np.r_[np.linspace(2, -2, 17), np.linspace(-1.75, 2, 16)]
    emu = np.round(1e-4 * np.tanh(tesla) + 1e-7 * np.cos(np.arange(33)), 12)

    def rows(self, pattern="{0},{1}", field=1.0, moment=1.0):
        pairs = zip((self.tesla * field).tolist(), (self.emu * moment).tolist(), strict=True)
        return "".join(pattern.format(b, m, i) + "\n" for i, (b, m) in enumerate(pairs))

    def workbook(self, **sheets):
        from openpyxl import Workbook

        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title.replace("_", " ").strip())
            for row in rows:
                sheet.append(row)
        buffer = io.BytesIO()
        book.save(buffer)
        return buffer.getvalue()

    def assert_is(self, data):
        np.testing.assert_allclose(data.field, self.tesla, rtol=1e-9)
        np.testing.assert_allclose(data.moment, self.emu, rtol=1e-9)


@pytest.fixture(scope="session")
def curve():
    return Curve()
