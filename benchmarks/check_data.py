"""Checks rebuilt data sets against those on which the manual's figures were measured."""

import argparse
import math
from pathlib import Path

import pandas as pd

# A file's mean is that of the first of these columns that it has.
COLUMNS = ("load", "temperature", "temperature_max")
# For each set: the first and last day of load in UTC, and each file's number of rows and mean.
EXPECTED = {
    "isone": (("2003-03-01", "2007-01-01"), {"load": (33648, 14901.0), "weather": (33648, 10.45)}),
    "spain": (
        ("2014-12-31", "2018-12-31"),
        {"load": (35028, 28697.0), "weather": (175320, 16.56), "operator_forecast": (35064, 28712.0)},
    ),
    "poland": (
        ("2019-01-01", "2026-08-22"),
        {"load": (66960, 19005.0), "weather": (66965, 10.34), "operator_forecast": (66960, 19307.0)},
    ),
    "nyc": (
        ("2016-01-01", "2020-01-01"),
        {
            "load": (413684, 6039.0),
            "weather": (41709, 13.79),
            "weather_forecast": (2920, 17.11),
            "operator_forecast": (105096, 5989.3),
        },
    ),
    "nyc_vintages": (
        ("2023-10-01", "2025-07-27"),
        {"load": (383154, 3915.1), "weather": (15814, 12.91), "weather_forecast": (217469, 12.99)},
    ),
    "postcovid": (
        ("2017-03-18", "2020-12-31"),
        {"load": (33240, 1150.1), "weather": (33240, 16.86), "weather_forecast": (33239, 16.49)},
    ),
    "gefcom2012": (("2004-01-01", "2008-01-01"), {"load": (708120, 155.78), "weather": (385704, 14.35)}),
    "fev_gfc12": (("2004-01-01", "2008-06-30"), {"load": (433554, 88.167), "weather": (433554, 14.13)}),
    "caiso": (("2021-01-01", "2026-03-01"), {"load": (180960, 12676.0), "weather": (226360, 16.73)}),
    "wpd": (("2019-10-16", "2021-09-30"), {"load": (102200, 0.98499), "weather": (35088, 11.5)}),
    "cambridge": (("2017-01-01", "2019-12-31"), {"load": (262800, 0.17765), "weather": (26280, 10.63)}),
    # The buildings b000 b002 b004 b005 b006 b011 b023 b024 b025 b026 b027 b031 b033 b035 b036 b037 b040 b041 b042
    # b043 b044 b046 b047 b048 b053 b054 b057 b058 b060 b061 b065 b067 b068 b069 b070 b071 b072 b073 b074 b075 b077
    # b078 b079 b080 b082 b084 b085 b086 b087 b088 b089 b091 b092 b094 b101 b102 b103 b104 b105 b106 b109 b111 b113
    # b114 b115 b118 b119 b120
    "cambridge_estate": (("2020-01-01", "2022-12-31"), {"load": (1788672, 0.098556), "weather": (26304, 10.82)}),
    "china": (("2011-12-31", "2015-01-10"), {"load": (212352, 7137.4), "weather": (4448, 22.66)}),
    "taiwan": (("2024-10-22", "2026-08-22"), {"load": (91812, 28925.0)}),
    "tetouan": (("2017-01-01", "2017-12-30"), {"load": (209664, 35.611), "weather": (52416, 18.81)}),
}


def differences(folder: Path, days: tuple[str, str], files: dict[str, tuple[int, float]]) -> list[str]:
    found = []
    for name, (rows, mean) in files.items():
        if not (path := folder / f"{name}.csv.gz").exists():
            found.append(f"{path.name} is missing")
            continue
        table = pd.read_csv(path)
        values = table[next(column for column in COLUMNS if column in table)]
        if len(table) != rows or not math.isclose(values.mean(), mean, rel_tol=1e-3):
            found.append(f"{path.name} has {len(table)} rows with a mean of {values.mean():.5g}, not {rows} and {mean}")
        if name == "load" and (span := (table.time.min()[:10], table.time.max()[:10])) != days:
            found.append(f"the load is from {span[0]} to {span[1]}, not from {days[0]} to {days[1]}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the data sets")
    data = parser.parse_args().data
    found = {name: differences(data / name, *expected) for name, expected in EXPECTED.items()}
    for name, lines in found.items():
        print(f"{name}: {'; '.join(lines) or 'matches'}")
    raise SystemExit(any(found.values()))


if __name__ == "__main__":
    main()
