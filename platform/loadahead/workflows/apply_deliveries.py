"""Storing the deliveries of a configuration."""

import json
from collections.abc import Iterator
from datetime import time
from typing import Any
from urllib.parse import urlsplit

from psycopg.types.json import Jsonb

from loadahead.config.deliveries import DeliveryConfig
from loadahead.config.schema import Config
from loadahead.database.connection import Connection
from loadahead.database.statements import execute
from loadahead.domain.notes import some_of
from loadahead.domain.targets import fixed_folder

# The horizon of `run` in jobs/crontab.
USUAL_DAYS_AHEAD = 7


def save_deliveries(connection: Connection, config: Config) -> list[str]:
    """Call this after the series are stored. Deliveries refer to series by id, so they survive a renaming."""
    stored = {row.name: row for row in execute(connection, "delivery/apply.stored")}
    changes = []
    for name, before in stored.items():
        if before.active and name not in config.deliveries:
            execute(connection, "delivery/sending.lock", id=before.id)
            execute(connection, "delivery/apply.retire", id=before.id)
            changes.append(f"delivery {name}: no longer listed, so it is not sent; its record stays")
    for name, delivery in config.deliveries.items():
        document = delivery.model_dump(mode="json", exclude={"series", "tags"})
        members, before = delivery.members(config.tags_of), stored.get(name)
        if not (news := list(_differences(before, document, members))):
            continue
        if before:
            execute(connection, "delivery/sending.lock", id=before.id)
        [row] = execute(connection, "delivery/apply.save", name=name, config=Jsonb(document))
        moved = before is not None and any(before.config[key] != document[key] for key in ("path", "url", "format"))
        execute(connection, "delivery/apply.set_series", id=row.id, series=members, moved=moved)
        execute(connection, "delivery/apply.add_series", id=row.id, series=members)
        changes += [f"delivery {name}: {line}" for line in news]
    return changes


def doubts_about_delivery(config: Config, delivery: DeliveryConfig) -> Iterator[str]:
    if delivery.path and not (folder := fixed_folder(delivery.path)).is_dir():
        yield f"there is no folder {folder} on this machine. Make it where the jobs run."
    if delivery.url and urlsplit(delivery.url).scheme == "http" and not _is_local(delivery.url):
        yield "http:// sends the forecast and any token unencrypted. Use https:// if the receiver has it."
    if delivery.days and delivery.days[1] > USUAL_DAYS_AHEAD:
        yield f"it is sent only after `loadahead run --days-ahead {delivery.days[1]}`. Add that option in the crontab."
    if doubt := delivery.shape.doubt(tuple(delivery.columns)):
        yield doubt
    if deadline := delivery.deadline:
        members = delivery.members(config.tags_of)
        if early := [name for name in members if deadline <= _first_issue(config, name)]:
            yield f"no issue of {some_of(early)} comes before {deadline:%H:%M}, so that deadline is on the day after."


def _first_issue(config: Config, name: str) -> time:
    return min([config.series[name].issue_time, *config.series[name].updates])


def _is_local(url: str) -> bool:
    return urlsplit(url).hostname in ("localhost", "127.0.0.1", "::1")


def _differences(before: Any, document: dict[str, Any], members: list[str]) -> Iterator[str]:
    if before is None or not before.active:
        yield "restored" if before else "added"
        return
    for key, value in document.items():
        if (old := before.config.get(key)) != value:
            yield f"{key} changed from {json.dumps(old, ensure_ascii=False)} to {json.dumps(value, ensure_ascii=False)}"
    if gone := sorted(set(before.series) - set(members)):
        yield f"no longer has {some_of(gone)}"
    if new := sorted(set(members) - set(before.series)):
        yield f"now has {some_of(new)}"
