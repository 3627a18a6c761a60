"""Short-term electric load forecasting. Only the names in `__all__` are public: see docs/how-to/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Fit", "Inputs", "Model", "Prediction", "connect"]

if TYPE_CHECKING:
    from loadahead.client import connect
    from loadahead.models.base import Fit, Model, Prediction
    from loadahead.models.inputs import Inputs
else:
    # Each name is imported on first use, since every command imports this package and must start fast.
    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'loadahead' has no attribute {name!r}")
        return getattr(import_module("loadahead.client" if name == "connect" else "loadahead.models.base"), name)

    def __dir__():
        return __all__
