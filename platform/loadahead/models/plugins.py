"""Finding the models that other packages offer through entry points."""

import importlib
from dataclasses import dataclass, is_dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from inspect import isabstract

from loadahead.domain.runs import Kind
from loadahead.errors import InputError
from loadahead.models.base import Model
from loadahead.models.guard import guarded

GROUPS = {"loadahead.day_ahead_models": Kind.DAY_AHEAD, "loadahead.nowcast_models": Kind.NOWCAST}


class BrokenModel(InputError):
    """A model is installed but cannot be used."""


@dataclass(frozen=True)
class Plugin:
    kind: Kind
    package: str
    entry_point: EntryPoint


@cache
def installed() -> dict[str, list[Plugin]]:
    """By name. No plugin is imported for this."""
    found: dict[str, list[Plugin]] = {}
    everything = entry_points()
    for group, kind in GROUPS.items():
        for point in everything.select(group=group):
            found.setdefault(point.name, []).append(
                Plugin(kind, point.dist.name if point.dist else point.module, point)
            )
    return dict(sorted(found.items()))


def look_again() -> None:
    importlib.invalidate_caches()
    installed.cache_clear()
    plugin_class.cache_clear()


@cache
def plugin_class(name: str) -> type[Model]:
    plugin, *rivals = installed()[name]
    if rivals:
        packages = " and ".join(sorted(one.package for one in (plugin, *rivals)))
        raise BrokenModel(f"The model {name!r} is offered more than once, by {packages}. Rename or uninstall one.")

    def broken(cause: str) -> BrokenModel:
        return BrokenModel(f"The model {name!r} of the package {plugin.package} {cause}. Fix or reinstall the package.")

    try:
        found = plugin.entry_point.load()
    except (Exception, SystemExit) as error:
        raise broken(f"cannot be imported ({type(error).__name__}: {' '.join(str(error).split())})") from error
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise broken("is not a subclass of loadahead.Model")
    if isabstract(found):
        raise broken(f"has no method {', '.join(sorted(found.__abstractmethods__))}")
    if not is_dataclass(found.Settings):
        raise broken("has Settings that are not a dataclass")
    return guarded(found)
