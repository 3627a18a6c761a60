"""Grafana itself is not run. Its macros are expanded here, and each query is run as the reader role."""

import json
import re
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
DASHBOARD = json.loads((ROOT / "grafana/dashboards/loadahead.json").read_text("utf-8"))
PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"]}


def read_yaml(path):
    return yaml.safe_load((ROOT / path).read_text("utf-8"))


def expanded(query, series):
    query = re.sub(r"\$__timeFilter\((\w+)\)", r"\1 BETWEEN '2024-10-23T12:00:00Z' AND '2024-11-02T12:00:00Z'", query)
    query = query.replace("$__timeFrom()", "'2024-10-23T12:00:00Z'").replace("$__timeTo()", "'2024-11-02T12:00:00Z'")
    return query.replace("${series:sqlstring}", "'" + series.replace("'", "''") + "'")


@pytest.mark.parametrize("title", PANELS)
def test_a_panel_gets_the_rows_and_columns_it_draws(reader, filled, title):
    columns = set()
    for target in PANELS[title]["targets"]:
        rows = reader.sql(expanded(target["rawSql"], "city"))
        assert rows.notna().any().drop("message", errors="ignore").all()
        if target["format"] == "time_series":
            assert rows.time.is_monotonic_increasing
            assert rows.time.is_unique
        columns |= set(rows.columns)
        assert list(reader.sql(expanded(target["rawSql"], filled.hostile)).columns) == list(rows.columns)
    assert {override["matcher"]["options"] for override in PANELS[title]["fieldConfig"]["overrides"]} <= columns


def test_the_picker_lists_every_series(reader, filled):
    [variable] = DASHBOARD["templating"]["list"]
    assert set(reader.sql(variable["query"]).series) == {"city", filled.hostile, "unmeasured"}


def test_the_provisioning_matches_the_dashboard_and_the_compose_file():
    services = read_yaml("docker-compose.yml")["services"]
    [source] = read_yaml("grafana/provisioning/datasources/loadahead.yml")["datasources"]
    [provider] = read_yaml("grafana/provisioning/dashboards/loadahead.yml")["providers"]
    assert {panel["datasource"]["uid"] for panel in PANELS.values()} == {source["uid"]}
    database = services[source["url"].partition(":")[0]]
    assert source["jsonData"]["database"] in str(database)
    for variable in (source["user"], source["secureJsonData"]["password"]):
        assert variable.removeprefix("$") in services["grafana"]["environment"]
    assert f"./grafana/dashboards:{provider['options']['path']}:ro" in services["grafana"]["volumes"]
