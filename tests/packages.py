"""Packages that offer models, as an installer would leave them in a folder on the path."""

import shutil
import sys
import textwrap

from loadahead.models.plugins import look_again

HEADER = "import numpy as np\nfrom loadahead import Fit, Model, Prediction\n"

# The mean of the last day, which it learns.
LEVEL = """
class Mine(Model):
    def fit(self, inputs, previous=None):
        return Fit({"level": inputs.load.dropna()[-24:].mean()}, {"rows": np.int64(24)})

    def predict(self, fit, inputs):
        return Prediction([fit.arrays["level"]] * len(inputs.horizon))
"""


class Site:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()

    def install(self, package, code, day_ahead=(), nowcast=()):
        """Each name is an entry point for the class `Mine` in the code."""
        (self.folder / f"{package}.py").write_text(HEADER + textwrap.dedent(code))
        (info := self.folder / f"{package}-1.dist-info").mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1\n")
        groups = {"day_ahead": day_ahead, "nowcast": nowcast}
        (info / "entry_points.txt").write_text(
            "".join(
                f"[loadahead.{group}_models]\n" + "".join(f"{name} = {package}:Mine\n" for name in names)
                for group, names in groups.items()
            )
        )
        self.forget()

    def uninstall(self, package):
        self.forget()
        (self.folder / f"{package}.py").unlink()
        shutil.rmtree(self.folder / f"{package}-1.dist-info")
        look_again()

    def forget(self):
        """As a new process would."""
        for module in self.folder.glob("*.py"):
            sys.modules.pop(module.stem, None)
        shutil.rmtree(self.folder / "__pycache__", ignore_errors=True)
        look_again()
