"""Each kind of code, built from its JSON file by that file's procedure, and with NumPy alone.

Signals have a row for each run.
"""

import json

import numpy as np


def load(text):
    def with_arrays(entries):
        numeric = {k: v for k, v in entries.items() if isinstance(v, list)}
        return entries | {k: np.array(v) for k, v in numeric.items() if type(v[0]) is not dict}

    return json.loads(text, object_hook=with_arrays)


def uniform(dither, t, outputs):
    """Return the procedure's r at step t, for each output. Here t may have a row for each run."""
    k = np.array([*dither["key"], dither["key"][0] ^ dither["key"][1] ^ dither["parity"]], "uint32")
    t, i = (each.astype("uint32") for each in np.broadcast_arrays(t, np.arange(outputs)))
    a, b = t + k[0], i + k[1]
    for j in range(1, 21):
        bits = int(dither["rotations"][(j - 1) % 8])
        a = a + b
        b = ((b << bits) | (b >> (32 - bits))) ^ a
        if j % 4 == 0:
            a, b = a + k[j // 4 % 3], b + k[(j // 4 + 1) % 3] + j // 4
    return (a + 0.5) / 2**32


class FixedRangeEnd:
    """`draw` maps the step to the uniform numbers, and is the file's generator by default."""

    def __init__(self, code, runs, draw=None):
        self.code, self.time = code, -1
        self.A, self.B, self.C = (code["model"][name] for name in "ABC")
        self.draw = draw or (lambda t: uniform(code["dither"], t, len(self.C)))
        # Before version 9 of the stored formats, the kind alone said what is subtracted.
        self.subtracted = code.get("subtracted", (code["kind"] == "predictive") * self.C)
        self.anchor = np.zeros((runs, len(self.A)))
        self.indices, self.dithers, self.inputs, self.whole, self.corrections = {}, {}, {}, {}, {}

    def begin_step(self):
        self.time += 1
        self.now = self.time % len(self.code["phases"])
        phase, drawn = self.code["phases"][self.now], self.draw(self.time)
        self.dithers[self.now] = phase["levels"] and (drawn - 0.5) * phase["levels"]["spacing"]
        self.indices[self.now], self.whole[self.now] = 0, True
        self.corrections[self.now] = 0
        return phase

    def send(self, y, arrives=True):
        phase = self.begin_step()
        if phase["sample_bits"]:
            signal = y - self.anchor @ self.subtracted.T + self.dithers[self.now]
            index = np.floor((signal + self.code["bounds"]) / phase["levels"]["spacing"])
            self.indices[self.now] = index.clip(0, 2 ** phase["sample_bits"] - 1).astype(int)
        words = 0
        for piece in phase["word_layout"]:
            bits = (self.indices[piece["sample"]] >> piece["shift"]) % 2 ** piece["bits"]
            words = (words << piece["bits"]) + bits
        if self.subtracted.any():
            self.control(phase, arrives)
        return words

    def receive(self, words, arrives=True):
        phase = self.begin_step()
        for piece in reversed(phase["word_layout"]):
            words, bits = np.divmod(words, 2 ** piece["bits"])
            self.indices[piece["sample"]] = (self.indices[piece["sample"]] << piece["bits"]) + bits
        return self.control(phase, arrives)

    def control(self, phase, arrives):
        for piece in phase["word_layout"]:
            self.whole[piece["sample"]] &= bool(arrives)
        x = self.anchor
        for reading in phase["readings"]:
            sample, levels = reading["sample"], reading["levels"]
            if reading["bits"] and self.whole[sample]:
                v = levels["lowest"] + self.indices[sample] * levels["spacing"]
                v = v - reading["settled"] * self.dithers[sample]
                innovation = v + x @ (self.subtracted - self.C).T
                self.corrections[sample] = innovation @ reading["gain"].T
            x = x + self.corrections[sample]
            if reading is phase["readings"][-1]:
                u = self.inputs[self.now] = -x @ self.code["K"].T
            x = x @ self.A.T + self.inputs[sample] @ self.B.T
            if reading["settled"]:
                self.anchor = x
        return u


class TrackingEnd:
    def __init__(self, code, runs):
        self.code, self.words = code, code["words"]
        self.A, self.B, self.C = (code["model"][name] for name in "ABC")
        self.x, self.e = np.zeros((2, runs, len(self.A)))
        self.backlog, self.streak, self.debt = np.zeros((3, len(self.words), runs))
        self.zoom, self.echo = self.debt + 1, [self.x] * len(self.words)

    def filtered(self, w, word):
        return w - np.outer(word["passed"] * w @ word["direction"], word["gain"])

    def strained_index(self, i):
        w = self.echo[i]
        for earlier in self.words[:i]:
            w = self.filtered(w, earlier)
        return (w @ self.words[i]["direction"] > 0).astype(int)

    def send(self, y, arrives=True):
        self.e = self.e + (y - self.e @ self.C.T) @ self.code["sensor_gain"].T
        gap, scales, sent = self.e - self.x, self.zoom * np.sqrt(1 + self.backlog), []
        for i, (word, scale) in enumerate(zip(self.words, scales, strict=True)):
            z, levels = gap @ word["direction"], word["levels"]
            debt = np.maximum(self.debt[i], abs(z) / (self.code["far_out"] * levels[-1]))
            self.debt[i] = debt * (debt > scale)
            index = abs(levels - (z / scale)[:, None]).argmin(axis=1)
            strained = (len(levels) - 1) * (z > 0)
            if len(levels) == 2:
                strained = self.strained_index(i)
                small = (self.streak[i] >= word["patience"]) & (abs(z) < scale * levels[-1] / 2)
                index = np.where(small, 1 - strained, index)
            sent.append(np.where(self.debt[i] > 0, strained, index))
            gap = gap - np.outer(scale * levels[sent[-1]], word["gain"])
        u = self.receive(np.transpose(sent), arrives)
        self.e = self.e @ self.A.T + u @ self.B.T
        return np.transpose(sent)

    def receive(self, message, arrives=True):
        radius, scales = self.code["radius"], self.zoom * np.sqrt(1 + self.backlog)
        for i, (word, index) in enumerate(zip(self.words, message.T, strict=True)):
            levels = word["levels"]
            correction = arrives * np.outer(levels[index], word["gain"])
            self.x = self.x + scales[i][:, None] * correction
            strained = (index == 0) | (index == len(levels) - 1)
            if len(levels) == 2:
                strained, echo = index == self.strained_index(i), self.echo[i]
                for other in self.words:
                    echo = self.filtered(echo, other) + (other is word) * correction
                self.echo[i] = echo @ self.A.T
            if not arrives:
                self.backlog[i] = radius**2 * (1 + self.backlog[i]) - word["kept"]
                continue
            self.streak[i] = (self.streak[i] + 1) * strained
            k = self.streak[i] - word["patience"] + 1
            alarm = max(radius, 1) * self.code["growth"] ** k
            factor = np.where(k > 0, alarm, word["zoom_factors"][index])
            self.zoom[i] = (self.zoom[i] * factor).clip(1, 1e100)
            self.backlog[i] *= word["kept"]
        u = -self.x @ self.code["K"].T
        self.x = self.x @ self.A.T + u @ self.B.T
        return u


def assert_passes_its_test_vector(code):
    kind, vector = TrackingEnd if "words" in code else FixedRangeEnd, code["test_vector"]
    sensor, controller = kind(code, 1), kind(code, 1)
    for y, words, lost, u in zip(*(vector[k] for k in ("y", "words", "lost", "u")), strict=True):
        assert sensor.send(y[None], not lost)[0].tolist() == words.tolist()
        applied = controller.receive(words[None] * (not lost), not lost)[0]
        np.testing.assert_allclose(applied, u, rtol=1e-6, atol=1e-9 * np.abs(vector["u"]).max())


def run_costs(code, runs, steps, warm_up, seed):
    """Close the loop round the file's own model, and return each run's mean cost."""
    model, noise = code["model"], np.random.default_rng(seed)
    A, B, C, Q, R, Qc, Rc, N = (model[name] for name in ["A", "B", "C", "Q", "R", "Qc", "Rc", "N"])

    def end():
        if code["kind"] == "tracking":
            return TrackingEnd(code, runs)
        # Each run takes its own stretch of the counter, so that the runs are independent.
        starts = (warm_up + steps) * np.arange(runs)[:, None]
        return FixedRangeEnd(code, runs, lambda t: uniform(code["dither"], starts + t, len(C)))

    def draws(covariance):
        return noise.multivariate_normal(0 * covariance[0], covariance, (warm_up + steps, runs))

    sensor, controller, x, costs = end(), end(), np.zeros((runs, len(A))), []
    for w, v in zip(draws(Q), draws(R), strict=True):
        words = sensor.send(x @ C.T + v)
        assert ((words >= 0) & (words < 2 ** code["word_bits"])).all()
        u = controller.receive(words)
        costs.append((x @ Qc * x).sum(1) + (u @ Rc * u).sum(1) + 2 * (x @ N * u).sum(1))
        x = x @ A.T + u @ B.T + w
    return np.mean(costs[warm_up:], axis=0)
