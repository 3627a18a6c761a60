"""Checks forecast_energy and forecast_quantile against what happened, and the quantiles beside the strong peer's."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import pandas as pd

from cases import CASES, WEATHER_LABELS, Case
from harness import Installation, installation, print_markdown
from loadahead.domain.quantities import QUANTILES
from loadahead.models.registry import create_model
from peer_inputs import peer_input
from peers import Peers
from scores import wall_clock

LEADS = (1, 3, 7)
PROBABILITIES = np.array([0.01, *QUANTILES[:3], 0.5, *QUANTILES[3:], 0.99])
# The peer is replayed for the first series of each of these cases.
PEER_CASES = ("nyc_vintages", "isone", "gefcom2012", "sdge", "feeders", "buildings")
# The peer's quantiles come from this many days of its errors, so its replay starts that much earlier.
PEER_ERROR_DAYS = 112
# Of 3, 7, 14 and 28 days, this was best for the peer on these cases. So was keeping its forecast as the median.
PEER_SCALE_HALF_LIFE_DAYS = 7

READINGS = """
    select date_bin(make_interval(mins => interval_minutes), time, '2001-01-01') as time, avg(load) as load
    from load join series using (series)
    where series = %s and flag is null
    group by 1 order by 1
"""
ENERGY = "select period, first_date::timestamp, lead_days, p10, p90 from forecast_energy where backtest = %s"
# forecast_quantile serves live forecasts only, so this reads the curves that it reads.
CURVES = """
    select
        f.time, (f.time at time zone s.timezone)::date - (r.issued_at at time zone s.timezone)::date as lead_days,
        loadahead_private.curve(p05, p10, p25, load, p75, p90, p95, r.tails)
    from loadahead_private.backtest b
    cross join lateral (
        select *, loadahead_private.tails(facts) from loadahead_private.run where backtest_id = b.id offset 0
    ) as r
    join loadahead_private.series s on s.id = r.series_id
    join loadahead_private.forecast_value f on f.run_id = r.id
    where b.name = %s and (f.time at time zone s.timezone)::date - (r.issued_at at time zone s.timezone)::date = any(%s)
"""


def energy_coverage(product: Installation, backtest: str, readings: pd.Series, timezone: str) -> dict[str, float]:
    """The % of days and weeks inside their range, of those that have a reading in nearly every hour."""
    hourly = readings.resample("h").mean()
    days = hourly.groupby(wall_clock(hourly.index, timezone).normalize())
    daily = (days.mean() * days.size()).where(days.count() >= 22)
    ranges = product.sql(ENERGY, backtest)
    came = {"day": daily, "week": daily.rolling(7).sum().shift(-6)}
    inside = {}
    for period, lead in [*(("day", lead) for lead in LEADS), ("week", 1)]:
        rows = ranges[(ranges.period == period) & (ranges.lead_days == lead)]
        rows = rows.join(came[period].rename("came"), on="first_date").dropna()
        inside["Week" if period == "week" else f"Day +{lead}"] = 100 * rows.came.between(rows.p10, rows.p90).mean()
    return inside


def our_quantiles(product: Installation, backtest: str, readings: pd.Series) -> pd.DataFrame:
    """By lead and time, with a column for each probability."""
    rows = product.sql(CURVES, backtest, list(LEADS)).dropna()
    table = pd.DataFrame(rows.curve.tolist(), pd.MultiIndex.from_frame(rows[["lead_days", "time"]]), PROBABILITIES)
    return table if (readings < 0).any() else table.clip(lower=0)


def tails_passed(quantiles: pd.DataFrame, readings: pd.Series) -> dict[str, float]:
    came = readings.reindex(quantiles.index.get_level_values("time")).set_axis(quantiles.index).dropna()
    below, above = came < quantiles[0.01][came.index], came > quantiles[0.99][came.index]
    return {"Below p01": 100 * below.mean(), "Above p99": 100 * above.mean()}


def peer_quantiles(forecast: pd.Series, load: pd.Series, lead: int) -> pd.DataFrame:
    """Normalised split conformal prediction, from the errors of the whole days before each issue.

    Each error is divided by the recent mean size of those around its hour, as known when it was forecast.
    """
    errors = pd.DataFrame((load.reindex(forecast.index) - forecast).to_numpy().reshape(-1, 24))
    recent = errors.abs().ewm(halflife=PEER_SCALE_HALF_LIFE_DAYS, min_periods=7).mean().shift(lead + 1).to_numpy()
    scale = np.mean([np.roll(recent, hours, axis=1) for hours in (-1, 0, 1)], axis=0)
    scores = errors.to_numpy() / scale
    offsets = np.full((*scale.shape, len(PROBABILITIES)), np.nan)
    for day in range(PEER_ERROR_DAYS, len(scale)):
        known = scores[max(day - lead - PEER_ERROR_DAYS, 0) : day - lead]
        offsets[day] = scale[day, :, None] * (np.nanquantile(known, PROBABILITIES) - np.nanmedian(known))
    table = forecast.to_numpy()[:, None] + offsets.reshape(len(forecast), -1)
    return pd.DataFrame(table, forecast.index, PROBABILITIES)


def replay_peer(product: Installation, case: Case, peers: Peers, lead: int) -> pd.DataFrame:
    """The peer's quantiles by local hour."""
    series, issues = case.series[0], case.issues + PEER_ERROR_DAYS
    early = replace(case, first_issue=case.first_issue - pd.Timedelta(days=PEER_ERROR_DAYS), issues=issues)
    table = peer_input(product, early, series, lead)
    issue_time = product.sql("select issue_time from series where series = %s", series).iloc[0, 0]
    schedule = (f"{early.first_issue} {issue_time}", issues, create_model("blend").fit_span.days, peers.refit_days)
    forecast, _ = peers.replay("strong", table, f"{case.data_set}-{series}-{lead}", *schedule, "", lead)
    return peer_quantiles(forecast, table.load, lead)


def pinball(quantiles: pd.DataFrame, came: pd.Series) -> float:
    """The mean over the nine probabilities, in % of the mean load."""
    errors = came.to_numpy()[:, None] - quantiles.to_numpy()
    return 100 * np.maximum(PROBABILITIES * errors, (PROBABILITIES - 1) * errors).mean() / came.abs().mean()


def beside_peer(product: Installation, case: Case, backtest: str, peers: Peers) -> dict[str, str]:
    """On the hours that both forecast. The backtest must be hourly, like the peer."""
    readings, timezone = readings_of(product, case.series[0])
    ours, losses = our_quantiles(product, backtest, readings), {}
    for lead in LEADS:
        own = ours.loc[lead]
        theirs = replay_peer(product, case, peers, lead).reindex(wall_clock(own.index, timezone)).set_axis(own.index)
        came = readings.reindex(theirs.dropna().index).dropna()
        losses[f"Day +{lead}"] = " / ".join(f"{pinball(one.loc[came.index], came):.2f}" for one in (own, theirs))
    return losses


def readings_of(product: Installation, series: str) -> tuple[pd.Series, str]:
    """Means over the series' intervals without flagged readings, and its time zone."""
    timezone = product.sql("select timezone from series where series = %s", series).iloc[0, 0]
    return product.sql(READINGS, series).set_index("time").load, timezone


def calibration(product: Installation, series: str, backtest: str) -> dict[str, float]:
    readings, timezone = readings_of(product, series)
    tails = tails_passed(our_quantiles(product, backtest, readings), readings)
    return energy_coverage(product, backtest, readings, timezone) | tails


def make_hourly(product: Installation) -> None:
    config = (product.folder / "loadahead.toml").read_text()
    if "measured_every" not in config:
        config = config.replace("\ninterval", "\nmeasured_every")
    product.apply("\n".join(line for line in config.splitlines() if not line.startswith("interval")))


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--case", "names", multiple=True, type=click.Choice(list(CASES)), help="Repeatable; the default is all.")
@click.option("--peer/--no-peer", default=True, help="Also replay the strong peer, as peers.py does.")
@click.option("--cache", type=Path, default=Path("build/peer-forecasts"), help="Keeps the peer's forecasts.")
@click.option("--environment", type=Path, default=Path("build/peers"), help="The peers' own; made if it is missing.")
@click.option("--python", default="python3.12", show_default=True, help="For that environment.")
def main(data: Path, names: tuple[str, ...], peer: bool, cache: Path, environment: Path, python: str) -> None:
    peers, held, losses = Peers(environment, python, cache, refit_days=28), [], []
    for name in names or CASES:
        case = CASES[name]
        label, options = {"Case": f"`{name}`", "Weather": WEATHER_LABELS[case.weather]}, ("--weather", case.weather)
        with installation() as product:
            product.load_data_set(data / case.data_set)
            for series in case.series:
                product.backtest(series, series, "blend", *case.dates, *options)
            each = pd.DataFrame(calibration(product, series, series) for series in case.series)
            held.append(label | each.mean().to_dict())
            if peer and name in PEER_CASES:
                make_hourly(product)
                product.backtest("hourly", case.series[0], "blend", *case.dates, *options)
                losses.append(label | beside_peer(product, case, "hourly", peers))
    table = pd.DataFrame(held)
    print("% of days and weeks whose energy lay from p10 to p90, and % of intervals in the tails.\n")
    print_markdown(pd.DataFrame([*held, {"Case": "Mean"} | table.mean(numeric_only=True).to_dict()]), decimals=1)
    if losses:
        print("Pinball loss in % of the mean load: blend / the strong peer.\n")
        print_markdown(pd.DataFrame(losses))


if __name__ == "__main__":
    main()
