"""Let stored pickles load. A pickle names the module that held each class or function."""

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from codingctl._coding.predictive import Predictive
from codingctl._coding.strategy import Arrival

# What a user could pickle, under each module that held it in a release and no longer does.
_OLD_NAMES = {
    "_codec": ["Decoder", "Encoder"],
    "_comparison": ["compare"],
    "_design": ["design"],
    "_ergodicity": ["Ergodicity"],
    "_errors": ["InfeasibleError", "InputError", "LimitError", "NumericalError"],
    "_escape": ["EscapeTime", "escape_time"],
    "_estimate": ["Estimate"],
    "_floor": ["cost_floor"],
    "_kalman": ["FilterStep", "PeriodicFilter", "Reading"],
    "_performance": ["Analysis", "analyze"],
    "_problem": ["Problem"],
    "_quantizer": ["Quantizer"],
    "_rates": ["compare_rates", "fewest_bits"],
    "_search": ["BestSchedule", "best_schedule"],
    "_signals": ["Signals"],
    "_simulation": ["Simulation", "simulate"],
    "_strategy": [
        *["Arrival", "Predictive", "Schedule", "Strategy"],
        *["predictive", "strategy_i", "strategy_ii", "strategy_iii"],
    ],
    "_trace": ["Trace", "trace"],
}


def restore(public: Mapping[str, Any]) -> None:
    """Put today's objects where pickle looks for them. Call it once the layers are imported."""
    objects = {**public, "Arrival": Arrival, "Predictive": Predictive}
    for old_module, names in _OLD_NAMES.items():
        path = f"codingctl.{old_module}"
        # Some of the old modules share a name with a layer, which must not be replaced.
        module = sys.modules.setdefault(path, ModuleType(path))
        vars(module).update({name: objects[name] for name in names})
