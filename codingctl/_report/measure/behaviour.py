"""What the recommended design does: its signals, the outages that it survives, and its risk."""

from __future__ import annotations

from typing import Any

import numpy as np

from codingctl._base.linalg import spectral_radius
from codingctl._codes.protocol import Code
from codingctl._report.measure.examiner import Examiner
from codingctl._simulation.mission.outages import LONGEST_OUTAGE, longest_outage, one_run

_USUAL_OUTAGE = 20  # packets, to show where no length is fatal


def behaviour(examiner: Examiner, code: Code, is_for_mission: bool) -> dict[str, Any]:
    """Return some fields of `Findings`. Each pair is the design's and the unquantized loop's."""
    problem, mission, seed = examiner.problem, examiner.mission, examiner.seed
    longest = None
    if is_for_mission or spectral_radius(problem.A) >= 1 - 1e-9:
        plants = examiner.plants
        longest = min(longest_outage(p, code, mission.conditions_for(p), seed) for p in plants)
    shown = _USUAL_OUTAGE if longest in (None, LONGEST_OUTAGE) else max(longest or 0, 1)
    pair = code, examiner.unquantized
    runs = [examiner.runs(each)[0].summary for each in pair]
    return {
        "rms": tuple(np.concatenate([run.output_rms, run.input_rms]) for run in runs),
        "longest_outage": longest,
        "outage_shown": shown,
        "run": tuple(one_run(problem, each, mission.conditions, shown, seed) for each in pair),
    }
