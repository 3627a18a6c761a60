"""Loadahead, MLForecast and OpenSTEF on the same data and issue times, one core each, in one run."""

import os
import subprocess
import sys
from pathlib import Path

import click
import pandas as pd

from cases import CASES, Case
from harness import Cost, Installation, installation, print_markdown

PEERS = {"mlforecast": "MLForecast", "openstef": "OpenSTEF"}
PEER_PACKAGES = ("mlforecast==1.0.2", "lightgbm", "openstef==4.7.*", "xgboost-cpu", "pyarrow")

HOURLY_LOAD = "select date_trunc('hour', local_time) as hour, avg(load) as load from load where series = %s group by 1"
OBSERVED = "select local_time as hour, temperature, apparent_temperature from system_temperature where series = %s"
OTHER_VARIABLES = """
    select date_trunc('hour', time at time zone %s) as hour, avg(humidity) as humidity, avg(wind_speed) as wind_speed,
        avg(cloud_cover) as cloud_cover
    from weather group by 1
"""
AS_FORECAST = """
    select distinct on (local_time)
        local_time as hour, calibrated_temperature as temperature,
        calibrated_apparent_temperature as apparent_temperature
    from temperature_forecast where series = %s and lead_days >= 1 order by local_time, issued_at desc
"""
OUR_FORECAST = """
    select date_trunc('hour', local_time) as hour, avg(load) as forecast
    from forecast where backtest = 'peers' and lead_days = 1 group by 1
"""


def by_hour(product: Installation, query: str, *values: object) -> pd.DataFrame:
    return product.sql(query, *values).groupby("hour").mean().astype(float)


def peer_input(product: Installation, case: Case, timezone: str) -> pd.DataFrame:
    """The peers get the system weather that Loadahead gets, calibration included, and the same holidays."""
    load = by_hour(product, HOURLY_LOAD, case.series).asfreq("h")
    if case.weather == "observed":
        weather = by_hour(product, OBSERVED, case.series).join(by_hour(product, OTHER_VARIABLES, timezone))
    else:
        weather = by_hour(product, AS_FORECAST, case.series)
    weather = weather.dropna(axis=1, how="all").reindex(load.index).interpolate(limit_direction="both")
    holidays = pd.to_datetime(product.sql("select date from special_days where series = %s", case.series).date)
    return load.join(weather).assign(
        day_temperature=weather.temperature.rolling(24, min_periods=1).mean(),
        holiday=load.index.normalize().isin(holidays).astype(float),
    )


def replay_peer(python: Path, peer: str, folder: Path, *arguments: object) -> tuple[pd.Series, Cost]:
    script, output = Path(__file__).with_name("peer_replay.py"), folder / "peer.parquet"
    command = [python, script, peer, folder / "peer_input.parquet", output, *map(str, arguments)]
    process = subprocess.Popen(command, env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{peer} failed.")
    return pd.read_parquet(output).forecast, Cost(0, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def peer_python(environment: Path, python: str) -> Path:
    if not (environment / "bin" / "python").exists():
        subprocess.run([python, "-m", "venv", environment], check=True)
        subprocess.run([environment / "bin" / "pip", "install", "--quiet", *PEER_PACKAGES], check=True)
    return environment / "bin" / "python"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--case", "names", multiple=True, type=click.Choice(list(CASES)), help="The default is all.")
@click.option("--issues", default=365, show_default=True)
@click.option("--environment", type=Path, default=Path("build/peers"), help="The peers' own; made if it is missing.")
@click.option("--python", default="python3.12", show_default=True, help="OpenSTEF needs 3.12.")
def main(data: Path, names: tuple[str, ...], issues: int, environment: Path, python: str) -> None:
    interpreter, rows = peer_python(environment, python), []
    for name in names or CASES:
        case = CASES[name]
        with installation() as product:
            product.load_data_set(data / name)
            # Like the peers' input file, the features are prepared before the clock starts.
            with product.measured() as preparing:
                product.run("features", "--series", case.series)
            with product.measured() as cost:
                options = ("--days-ahead", 1, "--weather", case.weather, "--workers", 1)
                product.backtest(
                    "peers", case.series, "blend", str(case.first_issue), str(case.last_issue(issues)), *options
                )
            results = {"Loadahead": (by_hour(product, OUR_FORECAST).forecast, cost)}

            series = product.sql("select * from series where series = %s", case.series).iloc[0]
            table = peer_input(product, case, series.timezone)
            table.to_parquet(product.folder / "peer_input.parquet")
            replay = (f"{case.first_issue} {series.issue_time}", issues, (series.holidays or "")[:2])
            for peer, title in PEERS.items():
                results[title] = replay_peer(interpreter, peer, product.folder, *replay)

        shared = pd.DataFrame({title: forecast for title, (forecast, _) in results.items()}).dropna()
        actual = table.load.reindex(shared.index)
        for title, (_, spent) in results.items():
            mape = 100 * (shared[title] / actual.where(actual > 0) - 1).abs().mean()
            weather = "observed" if case.weather == "observed" else "forecast"
            ratio = f"{spent.cpu_seconds / cost.cpu_seconds:.1f}"
            rows.append((name, weather, title, mape, round(spent.cpu_seconds), ratio, round(spent.megabytes)))
            print(*rows[-1], file=sys.stderr)
        print(f"{name}: the first `features` took {preparing.cpu_seconds:.1f} s of CPU", file=sys.stderr)
    print_markdown(pd.DataFrame(rows, columns=["Case", "Weather", "Tool", "MAPE %", "CPU s", "Times ours", "Peak MB"]))


if __name__ == "__main__":
    main()
