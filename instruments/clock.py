"""Time, as everything that waits or stamps a reading gets it."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since 1970, UTC."""
        ...

    def sleep(self, seconds: float) -> None: ...


class SystemClock:
    """The computer's clock. For the sun it must be right to a second or two."""

    def now(self) -> float:
        return time.time()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
