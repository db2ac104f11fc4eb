"""Small charts as inline SVG. Importing matplotlib would double the time of a simulated run."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

Limits = tuple[float, float]
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 8, 8, 32


def limits(*values: ArrayLike) -> Limits:
    """A range that holds all the values, with a margin."""
    joined = np.concatenate([np.ravel(one) for one in values])
    low, high = float(joined.min()), float(joined.max())
    margin = 0.05 * (high - low) or 1.0
    return low - margin, high + margin


def ticks(low: float, high: float, most: int) -> list[float]:
    """Round numbers within a range.

    >>> ticks(-0.3, 1.1, 4)
    [0.0, 0.5, 1.0]
    """
    least = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(decade * m for m in (1, 2, 5, 10) if decade * m >= least)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]


def blend(stops: Sequence[str], fractions: ArrayLike) -> list[str]:
    """Colours along a scale, in 32 steps."""
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    at = np.round(np.clip(fractions, 0, 1) * 32) / 32
    mixed = [np.interp(at, np.linspace(0, 1, len(stops)), channel) for channel in channels]
    return ["#" + bytes(colour).hex() for colour in np.array(mixed, dtype=np.uint8).T]


class Chart:
    """Axes with a plotting area of `width` by `height`. Points beyond it stand at its edge."""

    def __init__(
        self, width: int, height: int, x: Limits, y: Limits, labels: tuple[str, str]
    ) -> None:
        self._size, self._x, self._y = (width, height), x, y
        self._parts = [f'<rect class="area" width="{width}" height="{height}"/>']
        for tick in ticks(*x, max(3, width // 34)):
            at = self._place(tick, y[0])[0][0]
            self._parts.append(f'<path class="grid" d="M{at:.1f} 0v{height}"/>')
            self._text(f"{tick:zg}", f'x="{at:.1f}" y="{height + 12}"')
        for tick in ticks(*y, max(3, height // 26)):
            at = self._place(x[0], tick)[0][1]
            self._parts.append(f'<path class="grid" d="M0 {at:.1f}h{width}"/>')
            self._text(f"{tick:zg}", f'class="end" x="-4" y="{at + 3:.1f}"')
        self._text(labels[0], f'x="{width / 2}" y="{height + 26}"')
        self._text(labels[1], f'transform="rotate(-90)" x="{-height / 2}" y="{10 - _LEFT}"')

    def _text(self, text: str, attributes: str) -> None:
        self._parts.append(f"<text {attributes}>{escape(text)}</text>")

    def _place(self, x: Any, y: Any) -> list[list[float]]:
        across = np.interp(np.ravel(x), self._x, (0, self._size[0]))
        down = np.interp(np.ravel(y), self._y, (self._size[1], 0))
        return np.column_stack([across, down]).tolist()

    def line(self, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in self._place(x, y))
        self._parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}"/>')

    def dots(self, x: ArrayLike, y: ArrayLike, colours: str | list[str], size: float = 3.5) -> None:
        places, paths = self._place(x, y), {}
        for index, (a, b) in enumerate(places):
            colour = colours if isinstance(colours, str) else colours[index]
            paths.setdefault(colour, []).append(f"M{a:.1f} {b:.1f}h0")
        self._parts += [
            f'<path class="dots" stroke="{colour}" stroke-width="{size:.1f}" d="{"".join(dots)}"/>'
            for colour, dots in paths.items()
        ]

    def crosses(self, x: ArrayLike, y: ArrayLike, colour: str) -> None:
        marks = "".join(f"M{a - 3:.1f} {b - 3:.1f}l6 6m0-6l-6 6" for a, b in self._place(x, y))
        self._parts.append(f'<path stroke="{colour}" d="{marks}"/>')

    def __html__(self) -> Markup:
        width, height = self._size[0] + _LEFT + _RIGHT, self._size[1] + _TOP + _BOTTOM
        box = f"{-_LEFT} {-_TOP} {width} {height}"
        return Markup(f'<svg viewBox="{box}" role="img">{"".join(self._parts)}</svg>')
