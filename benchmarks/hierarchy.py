"""Day-ahead error before and after reconciling, from daily runs with observed weather."""

import argparse
import os
from pathlib import Path

import pandas as pd
from loadahead.jobs.main import cli
from threadpoolctl import threadpool_limits

from harness import installation, print_markdown

LAST_ISSUES = {"gefcom2012": "2007-12-29", "tetouan": "2017-12-28"}
# The average zone counts each zone alike, whatever its size. WAPE, since some zones drop to zero.
SCORES = """
    with scores as (
        select
            series,
            100 * sum(abs(u.load - f.actual)) / sum(f.actual) as before,
            100 * sum(abs(f.load - f.actual)) / sum(f.actual) as after
        from forecast f join forecast_unreconciled u using (series, issued_at, time)
        where f.lead_days = 1 and f.actual is not null
        group by series
    )
    select
        case when series = 'total' then 'Total' else 'Average zone' end, avg(before), avg(after)
    from scores group by 1 order by 1 desc
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds gefcom2012/ and tetouan/")
    parser.add_argument("--days", type=int, default=120, help="how many of each set's last days to forecast")
    options, rows = parser.parse_args(), []
    threadpool_limits(1)
    for name, last in LAST_ISSUES.items():
        with installation() as product:
            product.load_data_set(options.data / name)
            os.environ["LOADAHEAD_DATABASE_URL"] = product.url()
            for day in pd.date_range(end=last, periods=options.days):
                # In this process, which saves a start-up for each day.
                issue = ["forecast", f"--as-of={day:%F}T09:00", "--days-ahead=1", "--weather=observed", "--workers=1"]
                if cli(issue, standalone_mode=False):
                    raise SystemExit(f"The forecast of {day:%F} failed.")
            rows += [(name, *row) for row in product.sql(SCORES).itertuples(index=False)]
    print_markdown(pd.DataFrame(rows, columns=["Set", "Series", "WAPE % before", "After"]), decimals=3)


if __name__ == "__main__":
    main()
