"""Every model by name, built in or from another package. A module is imported only when its model is used."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from loadahead.domain.runs import Kind
from loadahead.domain.series import Series
from loadahead.errors import InputError, NotEnoughData, suggest
from loadahead.models.base import Fit, Model, Prediction
from loadahead.models.inputs import Inputs
from loadahead.models.plugins import BrokenModel, installed, plugin_class

_CLASSES = {
    "blend": "dayahead.blend.model:Blend",
    "spm": "dayahead.yuan.spm:Spm",
    "rnn": "dayahead.yuan.rnn:Rnn",
    "ann": "dayahead.yuan.ann:Ann",
    "mix": "dayahead.yuan.mix:Mix",
    "system_nn": "dayahead.du_lee.system_nn:SystemNn",
    "seasonal_naive": "dayahead.baselines.seasonal_naive:SeasonalNaive",
    "vanilla": "dayahead.baselines.vanilla:Vanilla",
    "adaptive": "nowcast.adaptive.model:Adaptive",
    "ewma": "nowcast.yuan.ewma:Ewma",
    "lstm_tuned": "nowcast.patel.lstm_tuned:LstmTuned",
    "gate_rnn": "nowcast.yang.gate_rnn:GateRnn",
    "integrated": "nowcast.shieh.integrated:Integrated",
    "anfis": "nowcast.shieh.anfis:Anfis",
    "bpnn": "nowcast.yang.bpnn:Bpnn",
    "simple_rnn": "nowcast.yang.simple_rnn:SimpleRnn",
    "lstm": "nowcast.yang.lstm:Lstm",
    "persistence": "nowcast.baselines.persistence:Persistence",
    "arima": "nowcast.baselines.arima:Arima",
    "svr": "nowcast.baselines.svr:Svr",
    "tree": "nowcast.baselines.tree:Tree",
    "forest": "nowcast.baselines.forest:Forest",
    "narnet": "nowcast.baselines.narnet:Narnet",
}


class Missing(Model):
    """Replaces a configured model that cannot be loaded, so that a fallback model forecasts under its name."""

    def __init__(self, cause: str) -> None:
        super().__init__()
        self.cause = cause

    def predict(self, fit: Fit, inputs: Inputs) -> Prediction:
        raise NotEnoughData(self.cause)


def model_names(kind: Kind | None = None) -> list[str]:
    """The names of the built-in models, and then those from other packages."""
    return [name for name in {**_CLASSES, **installed()} if kind in (None, kind_of(name))]


def kind_of(name: str, series: Series | None = None) -> Kind:
    """Whether a model is day-ahead or nowcast. If its package was removed, the series' lists of models tell."""
    if name in _CLASSES:
        return Kind.NOWCAST if _CLASSES[name].startswith("nowcast.") else Kind.DAY_AHEAD
    if series and name in (*series.models, *series.nowcast_models):
        return Kind.DAY_AHEAD if name in series.models else Kind.NOWCAST
    if name not in installed():
        raise InputError(f"There is no model {name!r}. {suggest(name, model_names())}")
    return installed()[name][0].kind


def create_model(name: str, settings: Mapping[str, Any] | None = None) -> Model:
    """The named model. Settings may be text, as they are on the command line."""
    if name in _CLASSES:
        module, _, class_name = _CLASSES[name].partition(":")
        model_class: type[Model] = getattr(import_module(f"loadahead.models.{module}"), class_name)
        return model_class(_checked(name, model_class.Settings, settings) if settings else None)
    kind_of(name)
    try:
        model_class = plugin_class(name)
        return model_class(_checked(name, model_class.Settings, settings) if settings else None)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        package, cause = installed()[name][0].package, f"{type(error).__name__}: {error}"
        raise BrokenModel(f"The model {name!r} of the package {package} cannot be created ({cause}).") from error


def model_or_missing(name: str, settings: Mapping[str, Any]) -> Model:
    """A model that a series lists, or `Missing` if its package has since been removed or changed."""
    if name in _CLASSES:
        return create_model(name, settings)
    if name not in installed():
        return Missing(f"no installed package offers the model {name!r}. Install it again, or list another model")
    try:
        return create_model(name, settings)
    except InputError as error:
        return Missing(str(error))


def name_clashes(names: Iterable[str] = _CLASSES) -> list[str]:
    """A message for each package that offers a model under one of these names, if a built-in model has that name."""
    return [
        f"The package {plugin.package} offers a model {name!r}, but that name belongs to a built-in model, "
        "and its own is never used. Rename its entry point, or uninstall it."
        for name in names
        if name in _CLASSES
        for plugin in installed().get(name, ())
    ]


def why_unusable(names: Iterable[str], settings: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A message for each of these models that comes from another package and cannot be used."""
    offered = [name for name in names if name not in _CLASSES and name in installed()]
    models = (model_or_missing(name, settings.get(name, {})) for name in offered)
    return [model.cause for model in models if isinstance(model, Missing)]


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
