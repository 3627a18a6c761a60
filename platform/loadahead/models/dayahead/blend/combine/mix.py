"""The blend's own forecast: the members' weighted mean, then the nudges, then the fast switch."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from loadahead.models.dayahead.blend.combine.nudges import full_moves, nudge_shares, recent_error
from loadahead.models.dayahead.blend.combine.switch import fast_switch
from loadahead.models.dayahead.blend.combine.track_record import NUDGED_LEADS, TrackRecord
from loadahead.models.dayahead.blend.combine.weights import last_day_weight, member_weights
from loadahead.models.dayahead.blend.days import Days


class Young(NamedTuple):
    """The forecast of the member `young`, in MW and with the drivers' effects."""

    load: np.ndarray
    spread: np.ndarray


@dataclass(frozen=True)
class Members:
    """All that is mixed at one issue. Tables are [lead, hour] on the blend's scale."""

    learning: dict[str, np.ndarray]
    repeats: dict[str, np.ndarray]
    spread: np.ndarray
    megawatts: Callable[[np.ndarray], np.ndarray]  # converts to MW, and adds the drivers' effects
    doubt: np.ndarray  # the typical error in MW that drivers and new holidays bring
    days: Days
    load: np.ndarray  # the table of `days`, in MW
    young: Young | None = None
    # Takes the drivers' effects out of a table of the last days, in MW.
    undriven: Callable[[np.ndarray], np.ndarray] = np.asarray


@dataclass(frozen=True)
class Mixed:
    tables: dict[str, np.ndarray]  # in MW: each member, `learned` (their mean), `unswitched`, `own` and `spread`
    nudges: np.ndarray  # in spreads: the forecast before the nudges minus `own`, and then each nudge at full size


@dataclass(frozen=True)
class Mix:
    """The weights that were learned from the track record."""

    weights: dict[str, np.ndarray]  # by lead, of the learning members among themselves
    last_day: np.ndarray  # by lead
    nudges: np.ndarray  # [lead, nudge]
    recent_error: np.ndarray  # by hour
    switch: dict[str, float]  # the fast switch's share for `last_day` or `last_error`; empty if it is off
    young: np.ndarray  # by lead, the share of `young` against all other members together

    @classmethod
    def learned(cls, record: TrackRecord, names: list[str], young: np.ndarray | float = 0) -> Self:
        weights = dict(zip(names, member_weights(record, names).T, strict=True))
        # Rounded, since they are stored with every run.
        nudges = nudge_shares(record).round(4), recent_error(record).round(2)
        last_day = last_day_weight(record)
        return cls(weights, last_day, *nudges, fast_switch(record), young + np.zeros_like(last_day))

    @classmethod
    def stored(cls, metadata: Mapping[str, Any], names: list[str], leads: int) -> Self:
        """The mix of an earlier run that had these members and no forecasts of others."""
        shares = np.array([metadata["weights"][name][:leads] for name in names]) + 1e-300
        weights = dict(zip(names, shares / shares.sum(axis=0), strict=True))
        nudges, switch = metadata["nudges"], metadata.get("switch", {})
        young = np.array(metadata["weights"].get("young", [0] * leads)[:leads])
        repeated = np.array(metadata["weights"]["last_day"][:leads]) / np.maximum(1 - young, 1e-9)
        beside = repeated - switch.get("last_day", 0)
        last_day = (beside / max(1 - sum(switch.values()), 1e-9)).clip(0, 1)
        return cls(weights, last_day, np.array(nudges["shares"]), np.array(nudges["recent_error"]), switch, young)

    def for_reruns(self) -> dict[str, Any]:
        """What `stored` needs besides the `shares`."""
        nudges = {"shares": self.nudges.tolist(), "recent_error": self.recent_error.tolist()}
        return {"nudges": nudges} | ({"switch": self.switch} if self.switch else {})

    def shares(self) -> dict[str, np.ndarray]:
        """Each member's share of the result. The shares sum to 1."""
        kept = 1 - sum(self.switch.values())
        shares = {name: kept * weight * (1 - self.last_day) for name, weight in self.weights.items()}
        shares["last_day"] = kept * self.last_day
        for name, share in self.switch.items():
            shares[name] = shares.get(name, 0 * self.last_day) + share
        if self.young.any():
            shares = {name: (1 - self.young) * share for name, share in shares.items()} | {"young": self.young}
        return shares

    def of(self, members: Members) -> Mixed:
        mean = np.einsum("ml,mlh->lh", list(self.weights.values()), [members.learning[name] for name in self.weights])
        scaled = members.learning | {"learned": mean} | members.repeats
        *tables, low, high = members.megawatts(
            np.array([*scaled.values(), mean - members.spread, mean + members.spread])
        )
        named, spread = dict(zip(scaled, tables, strict=True)), np.hypot((high - low) / 2, members.doubt)
        if members.young:
            spread = spread + self.young[:, None] * (np.hypot(members.young.spread, members.doubt) - spread)
        own = named["learned"] + self.last_day[:, None] * (named["last_day"] - named["learned"])
        # Recent days had other prices and events, so all is compared without the drivers' effects.
        load, last_day, start, above = map(members.undriven, (members.load, named["last_day"], own, own + spread))
        by_name = full_moves(members.days, load, last_day, start, above - start, self.recent_error)
        moves = np.array(list(by_name.values()))
        move = np.einsum("lm,mlh->lh", self.nudges.take(np.arange(len(own)), axis=0, mode="clip"), moves)
        nudged = own + spread * move
        switched = nudged + sum(share * (named[name] - nudged) for name, share in self.switch.items())
        if members.young:
            named |= {"young": members.young.load, "fitted": switched}
            switched = switched + self.young[:, None] * (members.young.load - switched)
        remembered = np.concatenate([[(own - switched) / spread], moves])[:, :NUDGED_LEADS]
        return Mixed(named | {"unswitched": nudged, "own": switched, "spread": spread}, remembered)
