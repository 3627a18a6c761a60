"""Every model by name. A module is imported only when its model is used."""

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from loadahead.errors import InputError, suggest
from loadahead.models.base import Model

DAY_AHEAD = "day-ahead"
NOWCAST = "nowcast"

_CLASSES = {
    "blend": "dayahead.blend.model:Blend",
    "spm": "dayahead.spm:Spm",
    "rnn": "dayahead.rnn:Rnn",
    "ann": "dayahead.ann:Ann",
    "mix": "dayahead.mix:Mix",
    "system_nn": "dayahead.system_nn:SystemNn",
    "seasonal_naive": "dayahead.seasonal_naive:SeasonalNaive",
    "vanilla": "dayahead.vanilla:Vanilla",
    "adaptive": "nowcast.adaptive:Adaptive",
    "ewma": "nowcast.ewma:Ewma",
    "lstm_tuned": "nowcast.lstm_tuned:LstmTuned",
    "gate_rnn": "nowcast.gate_rnn:GateRnn",
    "integrated": "nowcast.integrated:Integrated",
    "anfis": "nowcast.anfis:Anfis",
    "bpnn": "nowcast.bpnn:Bpnn",
    "simple_rnn": "nowcast.simple_rnn:SimpleRnn",
    "lstm": "nowcast.lstm:Lstm",
    "persistence": "nowcast.persistence:Persistence",
    "arima": "nowcast.arima:Arima",
    "svr": "nowcast.svr:Svr",
    "tree": "nowcast.tree:Tree",
    "forest": "nowcast.forest:Forest",
    "narnet": "nowcast.narnet:Narnet",
}


def model_names(kind: str | None = None) -> list[str]:
    return [name for name in _CLASSES if kind in (None, kind_of(name))]


def kind_of(name: str) -> str:
    return NOWCAST if _class_path(name).startswith("nowcast.") else DAY_AHEAD


def create_model(name: str, settings: Mapping[str, Any] | None = None) -> Model:
    """The named model. Settings may be text, as they are on the command line."""
    module, _, class_name = _class_path(name).partition(":")
    model_class: type[Model] = getattr(import_module(f"loadahead.models.{module}"), class_name)
    return model_class(_checked(name, model_class.Settings, settings) if settings else None)


def _class_path(name: str) -> str:
    if name not in _CLASSES:
        raise InputError(f"There is no model {name!r}. {suggest(name, _CLASSES)}")
    return _CLASSES[name]


def _checked(name: str, settings_class: type, given: Mapping[str, Any]) -> Any:
    # pydantic is slow to import, and most nowcasts have no settings to check.
    from pydantic import TypeAdapter, ValidationError

    allowed = [setting.name for setting in fields(settings_class)]
    for key in given:
        if key not in allowed:
            raise InputError(f"Model {name} has no setting {key!r}. {suggest(key, allowed) or 'It has no settings.'}")
    try:
        return TypeAdapter(settings_class).validate_python(dict(given))
    except ValidationError as error:
        problem = error.errors()[0]
        where = "".join(f", setting {key}" for key in problem["loc"][:1])
        raise InputError(f"Model {name}{where}: {problem['msg'].removeprefix('Value error, ')}.") from None
