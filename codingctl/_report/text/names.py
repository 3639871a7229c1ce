"""What the report calls each code, what it says that each does, and what each needs."""

from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.tracking.code import TrackingCode
from codingctl._design.designer import BEST, NAMES, TRACKING
from codingctl._display.formats import count, listed

LABELS = {name: f"Strategy {name}" for name in NAMES} | {BEST: "the best schedule"}
LABELS |= {"predictive": "the predictive code", TRACKING: "the tracking code"}
_RELIABLE_LINK = "a link that flips no bit and loses no message unnoticed"
NEEDS = {
    "predictive": f"a copy of the controller's filter at the sensor, and {_RELIABLE_LINK}",
    TRACKING: f"a model at the sensor, and {_RELIABLE_LINK}",
}


def label(name: str, code: Analysis | TrackingCode) -> str:
    """Call a schedule by its own name, since two rows can hold the same one."""
    if name in NEEDS or not isinstance(code, Analysis):
        return LABELS[name]
    return f"{'Strategy' if code.strategy.period <= 2 else 'the schedule'} {code.strategy.name}"


def method(name: str, code: Analysis | TrackingCode) -> str:
    if not isinstance(code, Analysis):
        return "sends only what the control needs"
    if name in NEEDS:
        return "sends only what the controller cannot foresee"
    sizes = code.strategy.allocation
    if len(sizes) == 1:
        return f"sends every sample with {count(sizes[0], 'bit')}"
    if not any(sizes[1:]):
        return f"sends one sample in {len(sizes)}, with {sizes[0]} bits"
    return f"gives its samples {listed(sizes)} bits in turn"


def words(widths: tuple[int, ...]) -> str:
    each = count(widths[0], "bit") if len(set(widths)) == 1 else f"{listed(widths)} bits"
    return f"{count(len(widths), 'word')} of {each}"
