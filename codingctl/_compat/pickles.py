"""Let pickles load that name the private module in which a class or function was defined.

Today's results name public modules in their pickles, so a move adds nothing to these tables.
"""

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from codingctl._codes.periodic.predictive import Predictive
from codingctl._codes.periodic.strategy import Arrival
from codingctl._codes.tracking.kernel import Memory, Tables
from codingctl._compat.tracking_ends import _Controller, _Sensor
from codingctl._report.contents import Contents
from codingctl._report.measure.findings import Findings
from codingctl._report.measure.trials import Trial

# Each package, and the modules in it that a pickle may name.
_OLD_MODULES = {
    "": "_codec _comparison _ergodicity _errors _estimate _kalman _performance _problem "
    "_quantizer _rates _search _signals _strategy _trace _analysis _coding",
    "._analysis": "ergodicity floor performance",
    "._base": "errors",
    "._coding": "codec periodic_filter predictive quantizer strategy",
    "._design": "bounds comparison rates search tracking",
    "._design.tracking": "code design kernel",
    "._escape": "lower_bound sampler",
    "._model": "problem",
    "._report": "contents findings report trials",
    "._simulation": "bench code estimate monte_carlo signals trace",
    ".paper": "_computed _printed _reconstruction _theorems _claims.table",
}
_PRIVATE = Arrival, Contents, Findings, Memory, Predictive, Tables, Trial, _Controller, _Sensor
# These were modules in the first release, and are packages now.
_NOW_PACKAGES = {
    "_design": ["design"],
    "_escape": ["EscapeTime", "escape_time"],
    "_floor": ["cost_floor"],
    "_simulation": ["Simulation", "simulate"],
}


def restore(public: Mapping[str, Any]) -> None:
    """Put today's objects where pickle looks for them. Call it once the layers are imported."""
    private = {kind.__name__: kind for kind in _PRIVATE}
    for package, modules in _OLD_MODULES.items():
        for path in (f"codingctl{package}.{module}" for module in modules.split()):
            if path not in sys.modules:
                sys.modules[path] = ModuleType(path)
                vars(sys.modules[path]).update(public, **private)
    for package, names in _NOW_PACKAGES.items():
        module = sys.modules.setdefault(f"codingctl.{package}", ModuleType(package))
        vars(module).update({name: public[name] for name in names})
