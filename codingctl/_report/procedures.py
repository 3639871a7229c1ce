"""How to run each kind of code, in the names of its JSON file. The page says it too."""

_MESSAGE = (
    "At each step the sensor reads y and sends one message, from which the controller computes u. "
    "A message is its words in order, each an unsigned integer of the width in `word_bits`. A, B "
    "and C are the `model`'s, and indices count from 0. With a `delay`, the plant's states in x "
    "are followed by the inputs that are waiting, the oldest first, and u is the one just chosen."
)
_QUANTIZE = (
    "For each output, draw a dither d, uniform from `-spacing / 2` to `spacing / 2`, with the "
    "phase's `levels`. Both ends must draw the same d, so give them one generator and one seed. "
    "The index of a signal s is `floor((s + d + bound) / spacing)`, clipped to lie from 0 to "
    "`2^sample_bits - 1`, where the bound is the output's entry in `bounds`. Index k has the level "
    "`lowest + k * spacing`."
)

_SCHEDULE = [
    _MESSAGE,
    "Take the `phases` in turn, one a step, and then begin again. A `sample` is named by the phase "
    "that took it. The controller keeps a vector, the anchor, which starts at zero.",
    f"Sensor: unless `sample_bits` is 0, quantize y. {_QUANTIZE}",
    "Sensor: send one word for each output. From its most significant end, it holds the pieces in "
    "`word_layout`. A piece is `(index >> shift) mod 2^bits`, of that sample's index.",
    "Controller: set `x = anchor`, and take the `readings` in order. If a reading's `bits` is not "
    "0, that many leading bits of its sample's index have come. Let v be their level among the "
    "reading's own `levels`, less the sample's dither if it is `settled`. Then "
    "`x += gain * (v - C * x)`. Skip that if any of those bits were lost.",
    "Controller: at the last reading, apply `u = -K * x`. After each reading, `x = A * x + B * u`, "
    "with the u of its sample's phase. If it is `settled`, then `anchor = x`.",
]

_PREDICTIVE = [
    _MESSAGE,
    "Both ends keep a prediction x, which starts at zero. There is one phase, with one reading.",
    f"Sensor: quantize `y - C * x`, and send each output's index as its word. {_QUANTIZE}",
    "Both ends: let v be the words' levels less their dithers. With the reading's `gain`, "
    "`x += gain * v`. Then `u = -K * x`, and `x = A * x + B * u`.",
    "If a message is lost, both ends take v = 0, so the sensor must learn of it in time.",
]

_TRACKING = [
    _MESSAGE,
    "Both ends keep a prediction x, and for each of the `words` a zoom, a backlog, a streak and an "
    "echo, which is a vector like x. The sensor also keeps an estimate e, and a debt for each "
    "word. A zoom starts at 1, and all else at zero. A word's `scale = zoom * sqrt(1 + backlog)`. "
    "It is sent as an index of its `levels`, and `level` means the entry there, not yet scaled.",
    "To filter a vector w by a word, do `w -= passed * dot(direction, w) * gain`. A word of two "
    "bits or more is strained if its index is the first or the last. For a one-bit word, let w be "
    "a copy of its echo, filtered by each earlier word in order. Its strained index is 1 if "
    "`dot(direction, w) > 0`, and else 0.",
    "Sensor: `e += sensor_gain * (y - C * e)`, and `gap = e - x`. Then take the words in order. "
    "Let `z = dot(direction, gap)`, and let top be the last of the `levels`. Set "
    "`debt = max(debt, abs(z) / (far_out * top))`, and then zero it unless `debt > scale`.",
    "Sensor: while there is a debt, send the strained index, which for a wider word is the last if "
    "`z > 0` and else the first. Failing that, if a one-bit word has `streak >= patience` and "
    "`abs(z) < scale * top / 2`, send the index that is not strained. Otherwise send that of the "
    "level nearest to `z / scale`. Do `gap -= scale * level * gain`, and go on to the next word.",
    "Both ends: for each word, `x += scale * level * gain`. Then `u = -K * x`, and "
    "`x = A * x + B * u`. The sensor also does `e = A * e + B * u`.",
    "Both ends: a word's streak rises by 1 if it was strained, and else returns to 0. Let "
    "`k = streak - patience + 1`. Multiply the zoom by `max(radius, 1) * growth^k` if `k > 0`, and "
    "else by the index's entry in `zoom_factors`. Keep it from 1 to 1e100. Do `backlog *= kept`.",
    "Both ends: last, filter each one-bit word's echo by every word in order. Just after the "
    "filtering by its own word, do `echo += level * gain` with that word's. "
    "Then `echo = A * echo`.",
    "If a message is lost, the sensor must learn of it before its next step. Both ends then take "
    "each `level` as 0 in updating x and the echoes. In place of the step for the zoom, they leave "
    "each zoom and streak alone, and set `backlog = min(radius^2 * (1 + backlog) - kept, 1e100)`.",
]

STEPS = {"schedule": _SCHEDULE, "predictive": _PREDICTIVE, "tracking": _TRACKING}
