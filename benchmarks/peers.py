"""Loadahead beside a strong peer, MLForecast and OpenSTEF: the same data, issue times and history."""

import hashlib
import json
import os
import subprocess
import sys
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import click
import pandas as pd

from cases import CASES, WEATHER_LABELS, Case
from harness import Cost, Installation, installation, print_markdown
from loadahead.models.registry import create_model
from operators import HALF_LIVES, operators_forecast, without_recent_bias
from peer_inputs import peer_input
from scores import error, hourly, readings_of, wall_clock

HERE = Path(__file__).parent
PEERS = {"strong": "Strong peer", "mlforecast": "MLForecast", "openstef": "OpenSTEF"}
OURS, WITH_OPERATOR = "`blend`", "`blend` with the operator"
OPERATOR, UNBIASED = "The operator", "The operator less its recent bias"

OUR_FORECAST = "select series, time, load from forecast where backtest = 'peers' and lead_days = 1"


@dataclass(frozen=True)
class Peers:
    """Runs a peer in the peers' own environment, unless the cache has its answer to the same code and input."""

    environment: Path
    python: str
    cache: Path
    refit_days: int

    def replay(self, peer: str, table: pd.DataFrame, label: str, *arguments: object) -> tuple[pd.Series, Cost]:
        sources = ["peer_replay.py", "requirements.txt", *(["strong_peer.py"] if peer == "strong" else [])]
        texts = [*((HERE / source).read_text() for source in sources), repr(arguments), table.round(5).to_csv()]
        stem = f"{label}-{peer}-{hashlib.sha256(''.join(texts).encode()).hexdigest()[:12]}"
        given, output, receipt = (self.cache / f"{stem}.{end}" for end in ("input.parquet", "parquet", "json"))
        # The cost is written last, so an interrupted run leaves nothing that counts as cached.
        if not receipt.exists():
            self.cache.mkdir(parents=True, exist_ok=True)
            table.to_parquet(given)
            receipt.write_text(json.dumps(asdict(self._run(peer, given, output, *arguments))))
        return pd.read_parquet(output).forecast, Cost(**json.loads(receipt.read_text()))

    def _run(self, peer: str, *arguments: object) -> Cost:
        command = [self._interpreter(), HERE / "peer_replay.py", peer, *map(str, arguments)]
        process = subprocess.Popen(command, env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"})
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{peer} failed. If a package is missing, delete {self.environment} to have it made anew.")
        return Cost(0, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)

    def _interpreter(self) -> Path:
        python = self.environment / "bin" / "python"
        if not python.exists():
            subprocess.run([self.python, "-m", "venv", self.environment], check=True)
            subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", HERE / "requirements.txt"], check=True)
        return python


def replay_blend(product: Installation, case: Case) -> tuple[pd.Series, Cost]:
    with product.measured() as cost:
        options = ("--days-ahead=1", f"--weather={case.weather}", "--workers=1")
        product.backtest("peers", case.series, "blend", *case.dates, *options)
    return hourly(product.sql(OUR_FORECAST)), cost


def replay_with_operator(product: Installation, case: Case, operator: Path) -> pd.Series:
    config = (product.folder / "loadahead.toml").read_text()
    product.apply(config.replace("[defaults]", '[defaults]\nblend_with = ["operator"]'))
    product.run("ingest", "forecast", operator, "--model", "operator")
    return replay_blend(product, case)[0]


def compare(
    case: Case, folder: Path, peers: Peers, chosen: tuple[str, ...], ours: bool, with_operator: bool
) -> tuple[dict[str, float], dict[str, Cost]]:
    """Each tool's error against the readings as published, faults included, and what it cost."""
    blend, forecasts, costs = create_model("blend"), {}, {}
    with installation() as product:
        product.load_data_set(folder)
        # Like the peers' input, the features are prepared before the clock starts.
        product.run("features", *(f"--series={series}" for series in case.series))
        config = product.sql("select * from series where series = %s", case.series[0]).iloc[0]
        tables = {series: peer_input(product, case, series) for series in case.series}
        if ours:
            forecasts[OURS], costs[OURS] = replay_blend(product, case)
        if (operator := folder / "operator_forecast.csv.gz").exists():
            forecasts[OPERATOR] = operators_forecast(operator, config.timezone)
            if ours and with_operator:
                forecasts[WITH_OPERATOR] = replay_with_operator(product, case, operator)

    readings = readings_of(case, folder)
    hours = wall_clock(readings.index.get_level_values("time"), config.timezone)
    tested = (hours.normalize() - pd.Timedelta(days=1)).isin(pd.date_range(*case.dates))
    actual = readings[tested]
    keys = pd.MultiIndex.from_arrays([actual.index.get_level_values("series"), hours[tested]])
    if OPERATOR in forecasts:
        variants = (without_recent_bias(forecasts[OPERATOR], readings, config.timezone, days) for days in HALF_LIVES)
        forecasts[UNBIASED] = min(variants, key=lambda forecast: error(forecast, actual, case.measure))

    country = config.holidays[:2] if isinstance(config.holidays, str) else ""
    schedule = (f"{case.first_issue} {config.issue_time}", case.issues, blend.fit_span.days, peers.refit_days)
    for peer in chosen:
        runs = {
            series: peers.replay(peer, table, f"{case.data_set}-{series}", *schedule, country)
            for series, table in tables.items()
        }
        # An hour that a clock change repeats gets the same forecast twice.
        by_wall_clock = pd.concat({series: forecast for series, (forecast, _) in runs.items()})
        forecasts[PEERS[peer]] = by_wall_clock.reindex(keys).set_axis(actual.index)
        spent = [cost for _, cost in runs.values()]
        costs[PEERS[peer]] = Cost(0, sum(one.cpu_seconds for one in spent), max(one.megabytes for one in spent))

    return {title: error(forecast, actual, case.measure) for title, forecast in forecasts.items()}, costs


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--case", "names", multiple=True, type=click.Choice(list(CASES)), help="Repeatable; the default is all.")
@click.option("--peer", "chosen", multiple=True, type=click.Choice(list(PEERS)), help="Repeatable; the default is all.")
@click.option("--cache", type=Path, default=Path("build/peer-forecasts"), help="Keeps the peers' forecasts and costs.")
@click.option("--peers-only", is_flag=True, help="Leave blend out, to fill the cache.")
@click.option("--with-operator", is_flag=True, help="Also run blend with the operator's forecast as a member.")
@click.option("--refit-days", type=click.IntRange(1), default=28, show_default=True, help="Between the peers' fits.")
@click.option("--issues", type=click.IntRange(1), help="Only the first so many, for a trial.")
@click.option("--environment", type=Path, default=Path("build/peers"), help="The peers' own; made if it is missing.")
@click.option("--python", default="python3.12", show_default=True, help="OpenSTEF needs 3.12.")
def main(
    data: Path,
    names: tuple[str, ...],
    chosen: tuple[str, ...],
    cache: Path,
    peers_only: bool,
    with_operator: bool,
    refit_days: int,
    issues: int | None,
    environment: Path,
    python: str,
) -> None:
    peers, error_rows, cost_rows = Peers(environment, python, cache, refit_days), [], []
    for name in names or CASES:
        case = replace(CASES[name], issues=min(issues or CASES[name].issues, CASES[name].issues))
        errors, costs = compare(
            case, data / case.data_set, peers, chosen or tuple(PEERS), not peers_only, with_operator
        )
        error_rows.append(
            {"Case": f"`{name}`", "Weather": WEATHER_LABELS[case.weather], "Error": case.measure} | errors
        )
        spent = {title: f"{cost.cpu_seconds:.0f} / {cost.megabytes:.0f}" for title, cost in costs.items()}
        cost_rows.append({"Case": f"`{name}`"} | spent)
        print(name, {title: round(float(figure), 3) for title, figure in errors.items()}, spent, file=sys.stderr)
    table = pd.DataFrame(error_rows)
    order = ["Case", "Weather", "Error", OURS, *PEERS.values(), OPERATOR, UNBIASED, WITH_OPERATOR]
    print("Error in % of hourly means over the next local day. An operator has only weather forecasts.\n")
    print_markdown(table[[column for column in order if column in table]])
    print("CPU seconds / peak MB.\n")
    print_markdown(pd.DataFrame(cost_rows))


if __name__ == "__main__":
    main()
