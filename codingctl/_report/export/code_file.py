"""A code as JSON: every number that its two ends need, and the steps that use them."""

import json
import re
from typing import Any

from codingctl._codes.periodic.analysis import Analysis
from codingctl._codes.periodic.packing import word_layout
from codingctl._codes.periodic.quantizer import step_size
from codingctl._codes.tracking.code import TrackingCode
from codingctl._model.standard_form import StandardForm
from codingctl._report import procedures

FORMAT = "codingctl code"
CODE_FILES = ("code.json", *(f"code_{kind}.json" for kind in procedures.STEPS))
_FLAT_LIST = re.compile(r'\[\s++([^][{}"]*?)\s++\]')


def kind_of(code: Analysis | TrackingCode) -> str:
    if not isinstance(code, Analysis):
        return "tracking"
    return "predictive" if code.strategy.subtracted(code.problem.C).any() else "schedule"


def blueprint(code: Analysis | TrackingCode, version: str) -> dict[str, Any]:
    problem, kind = code.problem, kind_of(code)
    return {
        "format": FORMAT,
        "format_version": 1,
        "codingctl": version,
        "kind": kind,
        "name": code.strategy.name if isinstance(code, Analysis) else code.name,
        "cost": code.cost,
        "excess_cost": code.excess_cost,
        "procedure": procedures.STEPS[kind],
        "model": StandardForm.of(problem)._asdict()
        | {"dt": problem.source.terms.dt, "delay": problem.delay},
        "K": problem.K,
        **(_fixed_range(code) if isinstance(code, Analysis) else _tracking(code)),
    }


def as_json(plan: dict[str, Any]) -> str:
    """Indent it, but keep each row of a matrix on one line."""
    text = json.dumps(plan, indent=2, allow_nan=False, default=lambda array: array.tolist())
    return _FLAT_LIST.sub(lambda row: f"[{' '.join(row[1].split())}]", text) + "\n"


def _fixed_range(loop: Analysis) -> dict[str, Any]:
    strategy, bounds = loop.strategy, loop.bounds

    def levels(bits: int) -> dict[str, Any] | None:
        spacing = step_size(bounds, bits)
        return {"lowest": spacing / 2 - bounds, "spacing": spacing} if bits else None

    def reading(phase: int, sample: int, bits: int, settled: bool) -> dict[str, Any]:
        gain = loop.gains[sample] if settled else loop.partial_gains[phase]
        known = {"sample": sample, "bits": bits, "settled": settled}
        return known | {"levels": levels(bits), "gain": gain if bits else None}

    return {
        "word_bits": [strategy.bits] * len(bounds),
        "bounds": bounds,
        "phases": [
            {
                "sample_bits": bits,
                "levels": levels(bits),
                "word_layout": [
                    {"sample": piece.sample, "bits": piece.width, "shift": piece.shift_in_sample}
                    for piece in word_layout(strategy, phase)
                ],
                "readings": [reading(phase, *arrival) for arrival in strategy.arrivals[phase]],
            }
            for phase, bits in enumerate(strategy.allocation)
        ],
    }


def _tracking(code: TrackingCode) -> dict[str, Any]:
    tables = code._tables()
    return {
        "word_bits": code.word_bits,
        "sensor_gain": code.problem.L,
        "radius": tables.radius,
        "growth": tables.growth,
        "far_out": tables.far_out,
        "words": [
            {
                "direction": tables.directions[i],
                "gain": tables.gains[i],
                "patience": tables.patience[i],
                "passed": tables.passed[i],
                "kept": tables.kept[i],
                "levels": tables.levels[i, :count],
                "zoom_factors": tables.factors[i, :count],
            }
            for i, count in enumerate(tables.counts)
        ],
    }
