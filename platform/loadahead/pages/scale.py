"""The unit and the digits in which a page writes one series' load."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from loadahead.domain.exports import UNITS
from loadahead.pages.wording import decimals_for, number, stated


@dataclass(frozen=True)
class Scale:
    """Its methods take MW or MWh, and return the bare figure in `unit`. Load under 1 MW is written in kW."""

    size: float  # the largest load on the page, in MW

    @classmethod
    def of(cls, rows: Iterable[Any]) -> "Scale":
        """For rows with a `load`. Without any, it is whole MW."""
        return cls(max((abs(row.load) for row in rows), default=100))

    @property
    def factor(self) -> int:
        return UNITS["kW"] if 0 < self.size < 1 else 1

    @property
    def unit(self) -> str:
        return "MW" if self.factor == 1 else "kW"

    @property
    def decimals(self) -> int:
        return decimals_for(self.factor * self.size or 10)

    def load(self, value: float | None, signed: bool = False) -> str:
        return self._figure(value, self.decimals, signed)

    def error(self, value: float | None, signed: bool = False) -> str:
        """With one more digit, so that close errors can be told apart."""
        return self._figure(value, self.decimals + 1, signed)

    def change(self, value: float | None, signed: bool = False) -> str:
        """A difference is about a tenth of the load, so it gets one more decimal."""
        return self._figure(value, decimals_for(self.factor * self.size / 10), signed)

    def energy(self, value: float | None) -> str:
        """A day's energy is about ten times the load, so it gets one decimal less."""
        return self._figure(value, decimals_for(self.factor * self.size * 10), False)

    def stated(self, value: float) -> str:
        return stated(self.factor * value)

    def adjusted_by(self, adjustment: Any) -> str:
        """A row of `adjustments`, with all the digits that its author gave."""
        if adjustment.factor is not None:
            return f"Times {stated(adjustment.factor)} ({_signed(round(100 * (adjustment.factor - 1), 9))}%)"
        if adjustment.added is not None:
            return f"{_signed(self.factor * adjustment.added)} {self.unit}"
        return f"Set to {self.stated(adjustment.set_to)} {self.unit}"

    def charted(self) -> dict[str, str | int]:
        return {"unit": self.unit, "factor": self.factor, "decimals": self.decimals}

    def _figure(self, value: float | None, decimals: int, signed: bool) -> str:
        return number(value and value * self.factor, decimals, signed)


def power(megawatts: float, signed: bool = False) -> str:
    """A single load figure, with its unit."""
    scale = Scale(abs(megawatts))
    return f"{scale.load(megawatts, signed)} {scale.unit}"


def stated_power(megawatts: float) -> str:
    scale = Scale(abs(megawatts))
    return f"{scale.stated(megawatts)} {scale.unit}"


def _signed(value: float) -> str:
    return "+" * (value >= 0) + stated(value)
