"""A strategy in words, and its part of `to_dict`: its constants, and the steps that use them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from codingctl._base.phrases import count, listed, matrix_text, number_text
from codingctl._codes import dither
from codingctl._codes.design import RELIABLE_LINK, Profile, words_text
from codingctl._codes.periodic.packing import word_layout
from codingctl._codes.periodic.quantizer import step_size

if TYPE_CHECKING:
    from codingctl._codes.periodic.analysis import Analysis

_MOST_BOUNDS = 6  # in a sentence
_OF_OUTPUTS = (
    "These are ranges of the measured output itself, beyond which the quantizer saturates."
)
_OF_ERRORS = (
    "These are ranges of the innovation, which is the measured output less the controller's "
    "prediction of it. Beyond them the quantizer saturates."
)
_QUANTIZE = (
    "For each output, the dither is `d = (r - 0.5) * spacing`, with the phase's `levels`. "
    "The index of a signal s is `floor((s + d + bound) / spacing)`, clipped to lie from 0 to "
    "`2^sample_bits - 1`, where the bound is the output's entry in `bounds`. Index k has the level "
    "`lowest + k * spacing`."
)

_SCHEDULE = [
    *dither.PROCEDURE,
    "Take the `phases` in turn, one a step, and then begin again. A `sample` is named by the phase "
    "that took it, and is `settled` once all its bits are due. The controller keeps the anchor, "
    "which is its Kalman prediction of the state at the oldest unsettled sample. It starts at 0.",
    f"Sensor: unless `sample_bits` is 0, quantize y. {_QUANTIZE}",
    "Sensor: send one word for each output. From its most significant end, it holds the pieces in "
    "`word_layout`. A piece is `(index >> shift) mod 2^bits`, of that sample's index.",
    "Controller: split each word into its pieces, and append each to its sample's earlier bits. "
    "A newly taken sample starts with no bits, and with a stored correction c of zero.",
    "Controller: set `x = anchor`, and take the `readings` in order. A reading's `bits` is the "
    "number of leading bits of its sample's index that are due. If it is not 0, and none of them "
    "was lost, let v be their level among the reading's own `levels`, less the sample's dither if "
    "it is `settled`, and store `c = gain * (v - C * x)`. In any case, `x += c` with the sample's "
    "stored c.",
    "Controller: at the last reading, apply `u = -K * x`. After each reading, `x = A * x + B * u`, "
    "with the u of its sample's phase. If it is `settled`, then `anchor = x`.",
]

_PREDICTIVE = [
    *dither.PROCEDURE,
    "Both ends keep a prediction x, which starts at zero. There is one phase, with one reading.",
    "Sensor: quantize `y - subtracted * x`, and send each output's index as its word. " + _QUANTIZE,
    "Both ends: let v be the words' levels less their dithers. With the reading's `gain`, "
    "`x += gain * (v + (subtracted - C) * x)`. Then `u = -K * x`, and `x = A * x + B * u`.",
    "If a message is lost, both ends skip the correction. The sensor therefore delays its update "
    "of x until it learns whether the message arrived, which must be before its next step.",
]


def profile(loop: Analysis) -> Profile:
    """Describe a strategy by what it quantizes, so that one from outside gets a true account."""
    strategy, sizes, C = loop.strategy, loop.strategy.allocation, loop.problem.C
    setting = f"a saturation bound ζ for each of its {len(C)} outputs"
    if len(C) <= _MOST_BOUNDS:
        bounds = ", ".join(number_text(bound, "5") for bound in loop.bounds)
        setting = f"the saturation bound{'s' * (len(C) > 1)} ζ = {bounds}"
    if (subtracted := strategy.subtracted(C)).any():
        method = "quantizes the innovation of the controller's filter"
        if (subtracted != C).any():
            method = "quantizes the output less part of the controller's prediction"
        needs = f"a copy of the controller's filter at the sensor, and {RELIABLE_LINK}"
        label = f"the {loop.name} code"
        building = _facts(loop), _PREDICTIVE
        return Profile(loop.name, label, setting, method, needs, *building, _OF_ERRORS, loop.bounds)
    method = f"gives its samples {listed(sizes)} bits in turn"
    if len(sizes) == 1:
        method = f"sends every sample with {count(sizes[0], 'bit')}"
    elif not any(sizes[1:]):
        method = f"sends one sample in {len(sizes)}, with {sizes[0]} bits"
    label = f"{'Strategy' if len(sizes) <= 2 else 'the bit allocation'} {loop.name}"
    building = _facts(loop), _SCHEDULE
    return Profile("schedule", label, setting, method, None, *building, _OF_OUTPUTS, loop.bounds)


def _facts(loop: Analysis) -> list[str]:
    sizes = loop.strategy.allocation
    return [
        f"A message has {words_text(loop.word_bits)}.",
        f"Each sample gets {count(sizes[0], 'bit')}, and so one of {2 ** sizes[0]:,} levels "
        "within ±ζ."
        if len(sizes) == 1
        else f"The samples get {listed(sizes)} bits in turn, and their levels lie within ±ζ.",
        *(
            f"The filter gain{f' of sample {i}' * (len(sizes) > 1)} is {matrix_text(gain)}."
            for i, gain in enumerate(loop.gains)
            if sizes[i]
        ),
    ]


def constants(loop: Analysis) -> dict[str, Any]:
    strategy, bounds = loop.strategy, loop.bounds

    def levels(bits: int) -> dict[str, Any] | None:
        spacing = step_size(bounds, bits)
        return {"lowest": spacing / 2 - bounds, "spacing": spacing} if bits else None

    def reading(phase: int, sample: int, bits: int, settled: bool) -> dict[str, Any]:
        gain = loop.gains[sample] if settled else loop.partial_gains[phase]
        known = {"sample": sample, "bits": bits, "settled": settled}
        return known | {"levels": levels(bits), "gain": gain if bits else None}

    return {
        "subtracted": strategy.subtracted(loop.problem.C),
        "bounds": bounds,
        "dither": dither.CONSTANTS,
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
