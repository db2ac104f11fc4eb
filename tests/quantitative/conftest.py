from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from radarcal.calib import quantity
from radarcal.quantitative import Sweep


@pytest.fixture(scope="session")
def raining():
    """Makes a sweep of 36 × 20 gates of 2 km, `minutes` after 00:00, with Z = 200·R^1.6."""

    def make(minutes, rate):
        with np.errstate(divide="ignore"):
            dbz = 10 * np.log10(200 * np.broadcast_to(rate, (36, 20)).astype(float) ** 1.6)
        return Sweep.of(
            datetime(2026, 6, 1, tzinfo=UTC) + timedelta(minutes=minutes),
            quantity(np.arange(5, 360, 10), "deg"),
            quantity(np.arange(1, 40, 2), "km"),
            quantity(dbz, "dBZ"),
        )

    return make
