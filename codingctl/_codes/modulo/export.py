"""The modulo code in words, and its part of `to_dict`: its constants and its procedure."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from codingctl._base.phrases import listed, number_text, rounded
from codingctl._codes import dither
from codingctl._codes.design import Profile, words_text
from codingctl._codes.modulo.ends import moduli_of, outlier_threshold
from codingctl._codes.modulo.form import form_of
from codingctl._codes.modulo.recovery import cover, lead

if TYPE_CHECKING:
    from codingctl._codes.modulo.code import ModuloCode

_PROCEDURE = [
    *dither.PROCEDURE,
    "In this code, word i takes the dither of output i. The sensor keeps a vector s, and the "
    "controller keeps v, of the same size, an estimate x, and its covariance P. P starts as the "
    "`estimator`'s `covariance`, and the others at zero. From here on A, B, K, `noise` and "
    "`output` are the `estimator`'s. Each of the `words` has `row = direction * output`. The zoom "
    "is 1, except in a zoomed message. The sensor is never told of a lost packet.",
    "Sensor: `s = transition * s + sensor_gain * y`. For each word, let `z = dot(direction, s)`, "
    "and send `floor(z / (zoom * spacing) + r - 0.5) mod modulus`, which is never negative.",
    "Controller: unless the packet was lost, take the words in order. Let `h = zoom * spacing`, "
    "`p = dot(row, x) - dot(direction, v)` and `d = word + 1 - r - p / h`. The innovation is "
    "`e = h * (d - modulus * floor(d / modulus + 0.5))`, and its variance is "
    "`S = max(dot(row, P * row), 0) + h^2 / 12`. With `g = P * row`, do `x += g * e / S` and "
    "`P -= outer(g, g) / S`.",
    "Controller: at every step, `u = -K * x`, `x = A * x + B * u` and "
    "`v = transition * v + input_gain * u`. Let `P = A * P * transpose(A) + noise`, and average P "
    "with its transpose. If the largest `dot(row, P * row) / (zoom * range)^2` is above 1e20, "
    "scale P down until it is 1e20. Use double precision throughout.",
]
_RECOVERY = [
    "The constants from here on are those of `recovery`. Let N be the number of `zooms`, and "
    "`Z = zooms[t mod N]`. A zoomed message has the zoom Z, and its first word has that word's "
    "`modulus` added to it. The sensor keeps `peak = 0`, `limit = 1`, `pause = 1`, and a countdown "
    "that starts at `ceil(r * period / N)`, with the first word's r at step 0.",
    "Sensor, before it quantizes: if `t mod N` is 0, stop zooming and lower the countdown by 1. "
    "Raise peak to the largest `abs(z) / usual_range`, if that is more. Let "
    "`needed = cover` if `peak <= 1`, and otherwise "
    "`needed = min(cover * peak * zooms[N - 1], zooms[0])`. Start zooming if you are not already, "
    "if `needed <= Z < lead * needed`, and if `peak > limit` or `countdown <= 0`.",
    "Sensor, when it starts zooming: if `peak <= 1`, set `pause = period / N`. Otherwise set "
    "`pause = 1` if `peak > limit`, and else double it. Then `countdown = pause`, "
    "`limit = max(1.5 * peak, 1)` and `peak = 0`.",
    "Controller, when a zoomed message arrives and `Z >= lead * cover`: discard it, unless the "
    "last message to arrive since `t mod N` was 0 was zoomed too. It then makes no correction, and "
    "its zoom is 1. This keeps one flipped bit from causing an enormous input.",
    "Controller, before it takes the words of a zoomed message: if the previous packet, not "
    "counting a discarded one, arrived and was not zoomed, and any word has "
    "`abs(p) > Z * range`, then restart. Let W be the "
    "`signal_covariance`, and c the largest `64 * dot(row, W * row) / (Z * range)^2`. Set "
    "`x = transpose(output) * v` and `P = covariance + W / c`.",
    "Controller, for each word of any message: if `e^2 > threshold^2 * S`, first do "
    "`P += 10 * e^2 * W / dot(row, W * row)`, and compute S again.",
]


def profile(code: ModuloCode) -> Profile:
    losses = "no packet loss" if not code.loss else f"{100 * code.loss:.3g}% packet loss"
    bursts = f" in bursts of {code.burst:.3g}" if code.burst else ""
    signal = "each output" if code.plain else "the sensor's estimate of the state"
    wraps = (
        "A wrap, in which the controller supplies the wrong high bits, is designed to take at "
        f"least {number_text(code.escape_time, 'short')} steps on average, and the predicted "
        "cost holds until then."
    )
    recovery = (
        "It is designed to recover from a wrap and from a large initial state, by resynchronizing "
        f"every {code.period} steps and whenever its signals grow. A large initial state keeps its "
        "excess cost high until the Kalman filter has settled."
        if code.recovers
        else "It cannot recover from a wrap or from a large initial state, unless the plant's own "
        "dynamics remove the error."
    )
    if code.recovers and code.plain and code.problem.n_states > 1:
        recovery += " With several states the plain form can fail to recover, so test it."
    link = "a link that discards corrupted packets, since it cannot tolerate a flipped bit"
    coverage = "These are ranges of the error in the controller's prediction of the output."
    if not code.plain:
        coverage = (
            "Each code word measures one combination of the estimated states, and the error in the "
            "controller's prediction of it must stay within "
            f"{listed(f'±{rounded(size, 3)}' for size in code.ranges)}."
        )
    beyond = "resynchronizes" if code.recovers else "decodes wrongly, and may not recover"
    return Profile(
        kind="modulo",
        label="the plain modulo code" if code.plain else "the modulo code",
        setting=f"{words_text(code.word_bits)}, for {losses}{bursts}",
        method=f"sends only the least significant bits of {signal}, from which the controller "
        "infers the rest, and it uses no acknowledgements",
        needs=link if code.plain else f"a model at the sensor, and {link}",
        facts=[wraps, recovery],
        procedure=_PROCEDURE + _RECOVERY * code.recovers,
        coverage=f"{coverage} Beyond that the code {beyond}. The outputs themselves have no limit.",
        ranges=code.ranges if code.plain else None,
    )


def constants(code: ModuloCode) -> dict[str, Any]:
    form = form_of(code.problem, code.plain)._asdict()
    filters = {name: form.pop(name) for name in ("transition", "sensor_gain", "input_gain")}
    moduli = moduli_of(code.word_bits, code.recovers).astype(int)
    words = [
        {"direction": direction, "range": zeta, "modulus": modulus, "spacing": 2 * zeta / modulus}
        for direction, zeta, modulus in zip(code.directions, code.ranges, moduli, strict=True)
    ]
    recovery = None
    if code.recovers:
        for word, usual in zip(words, code.usual_ranges, strict=True):
            word["usual_range"] = usual
        recovery = {
            "zooms": code.zooms,
            "period": code.period,
            "cover": cover(code.usual_ranges, code.ranges),
            "lead": lead(form["A"], code.zooms),
            "threshold": outlier_threshold(code.escape_time),
            "signal_covariance": code.signal_covariance,
        }
    return {
        "designed_for": {"escape_time": code.escape_time, "loss": code.loss, "burst": code.burst},
        "dither": dither.CONSTANTS,
        "estimator": form | {"covariance": code.covariance},
        **filters,
        "words": words,
        "recovery": recovery,
    }
