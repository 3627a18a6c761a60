"""How often the rules for faults and shifts fire on real load and weather, and where.

    python benchmarks/false_alarms.py DATA [SET...]

It lists every episode, since real sets hold real faults too, and only a look at the readings tells the two apart.
"""

import argparse
from pathlib import Path

import pandas as pd

from harness import installation, print_markdown

# Each episode with its first and last assessment. The zeros from before a meter was connected are left out.
EPISODES = """
    select
        s.name as series, e.starts_at, max(e.ends_at) as ends_at,
        case
            when bool_or(e.fault is not null) then max(e.fault)
            when not bool_or(e.state = 'shifted') then 'doubt'
            when (array_agg(e.state order by e.known_at desc))[1] = 'shifted' then 'shift'
            else 'shift taken back'
        end as kind,
        (array_agg(e.factor order by e.known_at desc))[1] as factor
    from loadahead_private.episode_entry e
    join loadahead_private.series s on s.id = e.series_id
    where e.declaration = 0 and e.name is null and e.starts_at > '1901-01-01'
    group by 1, 2
    order by 1, 2
"""
YEARS = "select count(*) / 365.25 as years from (select distinct series, time::date from load where not summed) as days"
STUCK = "select count(distinct (station, time::date)) as days from data_quality where flag = 'stuck' and series is null"
KINDS = ["dropout", "flipped", "scaled", "copied", "shift", "shift taken back", "doubt"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("sets", nargs="*")
    arguments = parser.parse_args()
    rows, found = [], []
    for name in arguments.sets or sorted(path.parent.name for path in arguments.data.glob("*/loadahead.toml")):
        with installation() as product:
            product.load_data_set(arguments.data / name)
            product.run("features", "--workers", 1)
            episodes, years = product.sql(EPISODES), float(product.sql(YEARS).years[0])
            counts = episodes.kind.value_counts().reindex(KINDS, fill_value=0)
            rows.append({"set": name, "series-years": years, **counts, "days stuck": product.sql(STUCK).days[0]})
            found.append(episodes.assign(set=name))
    print_markdown(pd.concat(found))
    print_markdown(pd.DataFrame(rows), decimals=1)


if __name__ == "__main__":
    main()
