"""The scale on which the default models work."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scale:
    """Logarithmic above `knee`, and straight below it, so that zero and negative load have a place too."""

    knee: float

    @classmethod
    def of(cls, load: np.ndarray) -> "Scale":
        low, middle, high = np.nanquantile(load, [0.005, 0.5, 0.995])
        # Effects multiply on a load that stays well above zero. On a net load they add.
        return cls(0.15 * middle if low > 0.15 * middle > 0 else max(abs(low), abs(high)) or 1.0)

    def forward(self, load: np.ndarray) -> np.ndarray:
        ratio = load / self.knee
        return np.log(np.maximum(ratio, 1)) + np.minimum(ratio, 1)

    def back(self, scaled: np.ndarray) -> np.ndarray:
        return self.knee * np.where(scaled > 1, np.exp(np.clip(scaled - 1, 0, 50)), scaled)
