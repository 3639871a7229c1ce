"""How to run each kind of code, in the names of its JSON file. The page says it too."""

_QUANTIZE = (
    "For each output, draw a dither d, uniform on +/- `spacing`/2 of the phase's `levels`. Both "
    "ends must draw the same d, so give them one generator and one seed. The index of a signal s "
    "is floor((s + d + bound) / `spacing`), clipped to lie from 0 to 2^`sample_bits` - 1, where "
    "the bound is the output's entry in `bounds`. Index k has the level `lowest` + k `spacing`."
)

_SCHEDULE = [
    "Take the `phases` in turn, one a step, and then begin again. A `sample` is named by the phase "
    "that took it. The controller keeps a vector, the anchor, which starts at zero.",
    f"Sensor: unless `sample_bits` is 0, quantize y. {_QUANTIZE}",
    "Sensor: send one word for each output. From its most significant end, it holds the pieces in "
    "`word_layout`. A piece is the lowest `bits` bits of that sample's index, after a right shift "
    "by `shift`.",
    "Controller: set x to the anchor, and take the `readings` in order. If a reading's `bits` is "
    "not 0, the leading `bits` bits of its sample's index have come. Let v be their level among "
    "the reading's own `levels`, less the sample's dither if it is `settled`. Add `gain` (v - C x) "
    "to x.",
    "Controller: at the last reading, apply u = -K x. After each reading, set x to A x + B u, with "
    "the u that was applied at its sample's phase. If it is `settled`, that x is the new anchor.",
]

_PREDICTIVE = [
    "Both ends keep a prediction x, which starts at zero. There is one phase, with one reading.",
    f"Sensor: quantize y - C x, and send each output's index as its word. {_QUANTIZE}",
    "Both ends: let v be the words' levels less their dithers. Add the reading's `gain` times v to "
    "x. The input is u = -K x. Then set x to A x + B u.",
]

_TRACKING = [
    "Both ends keep a prediction x, and for each of the `words` a zoom, a backlog, a streak and an "
    "echo, which is a vector like x. The sensor also keeps an estimate e, and a debt for each "
    "word. A zoom starts at 1, and all else at zero. A word's scale is zoom sqrt(1 + backlog).",
    "To filter a vector w by a word, take `passed` (`direction` . w) `gain` from w. A word of two "
    "bits or more is strained if it is the first or last index of its `levels`. A one-bit word's "
    "strained index is 1 if `direction` . w > 0, and else 0, where w is a copy of its echo, "
    "filtered by each earlier word in order.",
    "Sensor: add `sensor_gain` (y - C e) to e, and let the gap be e - x. For each word in order, "
    "let z be `direction` . gap. Raise its debt to at least |z| / (`far_out` times the last "
    "level), and then set the debt to zero unless it is above the scale.",
    "Sensor: while there is a debt, send the strained index, which for a wider word is the last if "
    "z > 0 and else the first. Failing that, if a one-bit word's streak is at least `patience` and "
    "|z| is under half of the scale times the last level, send the index that is not strained. "
    "Otherwise send the index of the level nearest to z / scale. Take scale times that level times "
    "`gain` from the gap, and go on to the next word.",
    "Both ends: for each word, add scale times its level times `gain` to x. The input is u = -K x. "
    "Set x to A x + B u, and the sensor's e to A e + B u.",
    "Both ends: a word's streak rises by 1 if it was strained, and else returns to 0. With "
    "k = streak - `patience` + 1, multiply its zoom by max(`radius`, 1) `growth`^k if k > 0, and "
    "else by the index's entry in `zoom_factors`. Keep the zoom from 1 to 1e100. Multiply the "
    "backlog by `kept`.",
    "Both ends: then filter each one-bit word's echo by every word in order, adding its level "
    "times `gain` just after its own turn. Multiply the echo by A.",
    "If a message is lost, the sensor must learn of it before its next step, and both ends then "
    "add nothing to x or to an echo, and leave the zooms and streaks alone. Each backlog becomes "
    "`radius`^2 (1 + backlog) - `kept`, up to 1e100.",
]

STEPS = {"schedule": _SCHEDULE, "predictive": _PREDICTIVE, "tracking": _TRACKING}
