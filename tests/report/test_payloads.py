"""The choice of a link's payload, by `compare_payloads` and by a report."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

import codingctl as cc
from codingctl._command.main import main
from codingctl._model.link import read_link
from codingctl._report.measure.link_search import LinkSearch
from codingctl._report.settings import read_settings, stated_conditions

FLAGS = {"continuous_noise": True, "continuous_cost": True}
SMALL = {"max_period": 1, "runs": 60, "steps": 500}
UNSTABLE = "A: 3\nB: 1\nC: 1\nQ: 1\nR: 1e-5\nQc: 1\nRc: 1e-3\n"


def unstable(dt=0.01, delay=0, pole=3):
    return cc.Problem.from_continuous(pole, 1, 1, 1, 1e-5, 1, 1e-3, dt, delay=delay, **FLAGS)


def four_loops():
    one = np.eye(4)
    return cc.Problem.from_continuous(-one / 2, one, one, 1, 1e-5, 1, 1e-4, 0.01, **FLAGS)


def search(problem, link, **conditions):
    stated = stated_conditions(problem, conditions)
    return LinkSearch(problem, read_link(problem, link), read_settings(SMALL), stated, False)


def test_a_row_is_the_best_code_of_the_plant_sampled_for_that_payload():
    table = cc.compare_payloads(unstable(), 400, 12, "30 ms", max_bytes=2, escape_time=1e6)
    assert table.index.name == "bytes" and table["dt"].to_dict() == {1: 0.05, 2: 0.07}
    for size, row in table.iterrows():
        plant = unstable(row["dt"], f"{row['dt'] + 0.03} s")
        assert (row["delay"], row["bits"]) == (pytest.approx(plant.delay), 8 * size)
        costs = cc.compare_rates(plant, [8 * size], 1e6, 1, tracking=True).iloc[0] + plant.lqg_cost
        costs = costs / row["dt"] + row["intersample_per_second"]
        assert row["floor_per_second"] == pytest.approx(costs.pop("floor"))
        assert row["cost_per_second"] == pytest.approx(costs[row["code"]])
        assert costs[row["code"]] <= costs.min() * 1.0001
    assert table["code"].tolist() == ["tracking", "I"]  # the simplest wins a near tie


@pytest.mark.parametrize("bit_rate", [0.1, 10, 1000])
def test_a_plant_left_to_itself_costs_its_variance_at_every_period(bit_rate):
    """Without the noise between samples, a long period would seem to cost nothing."""
    A, G, Qc = np.array([[0, 1], [-4, -1]]), np.array([[0], [2]]), np.diag([3, 1])
    terms = {"G": 2 * G, "E": 2, **FLAGS}
    problem = cc.Problem.from_continuous(2 * A, [0, 1], [1, 0], 1, 1, Qc, 1e12, 0.1, **terms)
    row = search(problem, {"bit_rate": bit_rate, "max_bytes": 1}).payloads()[1].row()
    variance = np.trace(Qc @ solve_continuous_lyapunov(A, -G @ G.T))
    assert row["lqg_per_second"] == pytest.approx(variance, rel=1e-8)


def test_at_the_shortest_period_the_link_idles_and_only_the_delay_grows():
    link = read_link(unstable(), {"bit_rate": 1000, "header_bits": 2, "min_dt": "20 ms"})
    timings = [link.timing(size) for size in (1, 2, 3)]
    np.testing.assert_allclose(timings, [(0.02, 0.5), (0.02, 0.9), (0.026, 1)])


@pytest.mark.parametrize(
    ("link", "conditions"),
    [
        ({"header_bits": 200}, {}),
        pytest.param({"header_bits": 32}, {"loss": 0.05, "mission": "9 s"}, marks=pytest.mark.slow),
    ],
)
def test_screening_picks_what_an_exhaustive_search_picks(link, conditions):
    link = link | {"bit_rate": 2000, "max_bytes": 3}
    table = cc.compare_payloads(four_loops(), **link, **conditions, **SMALL)
    chosen, found = search(four_loops(), link, **conditions).choose()
    assert found.rows[chosen.size] == table.loc[table["cost_per_second"].idxmin()].to_dict()
    assert found.rows[3]["code"] is None  # it was screened out
    if link["header_bits"] == 200:  # the lower bounds alone would have picked another
        assert (chosen.size, table["floor_per_second"].idxmin()) == (2, 1)


def test_the_conditions_follow_the_period():
    given, later = unstable(delay=2), unstable(delay=5, pole=4)
    conditions = {"mission": "1 min", "initial_state": [2, 0, 0], "other_plants": [later]}
    link = {"bit_rate": 800, "latency": 0.035, "max_bytes": 2}
    mission = search(given, link, **conditions).payloads()[2].examiner.mission
    assert mission.steps == 3000 and mission.conditions.initial_state.tolist() == [2, 0, 0, 0]
    [other] = mission.other_plants
    assert other.A[0, 0] == pytest.approx(math.exp(0.08))
    assert other.delay == pytest.approx((0.02 + 0.035 + 0.03) / 0.02)


@pytest.mark.parametrize("bits", [3, 16 / 3, 7])
def test_the_json_says_how_to_unpack_the_words(bits):
    problem = cc.Problem(np.diag([0.9, 0.5, 0.2]), np.eye(3), np.eye(3), 1, 1, 1, 1)
    code = cc.tracking(problem, bits) if bits % 1 else cc.design(problem, cc.strategy_iii(bits))
    assert_unpacks(code.to_dict(), math.ceil(3 * bits / 8))


def assert_unpacks(stored, size):
    packing, widths = stored["packing"], stored["word_bits"]
    assert packing["bytes"] == size and packing["padding_bits"] == 8 * size - sum(widths)
    for text, words in zip(packing["test_payloads"], stored["test_vector"]["words"], strict=True):
        stream = np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))
        *fields, padding = np.split(stream, np.cumsum(widths))
        assert [int("".join(map(str, field)), 2) for field in fields] == words
        assert len(stream) == 8 * size and not padding.any()
        pairs = zip(packing["shifts"], widths, strict=True)
        assert [int(text, 16) >> shift & 2**width - 1 for shift, width in pairs] == words


@pytest.mark.slow
def test_the_command_reports_on_the_winner(tmp_path, capsys):
    file = tmp_path / "plant.yaml"
    file.write_text(UNSTABLE + "continuous_noise: true\ncontinuous_cost: true\nbits: 2\n")
    link = "--bit-rate 800 --header-bits 16 --latency 0.01 --max-bytes 3 --mission 1min"
    flags = f"{link} --max-period 1 --runs 60 --steps 500 --out".split()
    first = tmp_path / "first"
    assert main(["report", str(file), *flags, str(first)]) == 0
    out, err = capsys.readouterr()
    assert "send 1 byte every 30 ms. Each input then acts 40 ms after" in out
    assert "(2,000 steps)" in out and "ignores the file's" in err
    stored = json.loads((first / "code.json").read_text())
    assert_unpacks(stored, 1)
    assert stored["link"]["bit_rate"] == 800 and stored["model"]["delay"] == pytest.approx(4 / 3)
    page = (first / "report.html").read_text(encoding="utf-8")
    assert "screened out" in page and "R/dt" in page and page.count("<img") == 3


@pytest.mark.slow
def test_a_link_that_is_too_slow_gets_a_rate_that_would_do(tmp_path):
    link = {"header_bits": 24, "max_bytes": 1, "escape_time": 1e6, "max_period": 1}
    report = pickle.loads(pickle.dumps(cc.report(unstable(), bit_rate=16, **link)))
    assert (report.payload, report.choice, report.code) == (None, None, None)
    assert "too slow" in str(report) and "more than 4.33 bit/s" in report.recommendation
    assert report.tables["payloads"]["cost_per_second"].tolist() == [math.inf]
    assert report.save(tmp_path).exists() and not (tmp_path / "code.json").exists()

    rate = float(re.search(r"A speed of (\d+) bit/s would do", report.recommendation)[1])
    assert 4 * 3 / math.log(2) < rate < 64
    assert cc.compare_payloads(unstable(), rate, **link).loc[1, "code"] != "none"
    with pytest.warns(UserWarning, match="too slow.*would do"):
        assert cc.compare_payloads(unstable(), 1e-3, **link).loc[1, "code"] == "none"


@pytest.mark.parametrize(
    ("problem", "arguments", "message"),
    [
        (cc.Problem(0.5, 1, 1, 1, 1, 1, 1), {}, "is discrete.*variance R/dt"),
        (unstable().replace(continuous_cost=False), {}, "lacks continuous_cost, so"),
        (unstable(), {"other_plants": [cc.Problem(0.5, 1, 1, 1, 1, 1, 1)]}, "Plant 1 of other"),
        (unstable(), {"bit_rate": 0}, "bit_rate must be greater than 0"),
        (unstable(), {"header_bits": -1}, "header_bits must be at least 0"),
        (unstable(), {"latency": "2 steps"}, "latency is '2 steps'.*number of seconds"),
        (unstable(), {"max_bytes": 0}, "max_bytes must be at least 1"),
        (unstable(), {"bit_rate": 1e6, "latency": 0.02}, "adds 2,501 states.*min_dt"),
    ],
)
@pytest.mark.parametrize("function", [cc.compare_payloads, cc.report])
def test_refusals(function, problem, arguments, message):
    with pytest.raises(cc.InputError, match=message):
        function(problem, **{"bit_rate": 800} | arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give bits.*or a link's bit_rate"),
        ({"bits": 3, "bit_rate": 800}, "only one of the two"),
        ({"bits": 3, "latency": 0.1}, "latency describes a link"),
        ({"bit_rate": 800, "codes": [object()]}, "own codes hold for one sample period"),
    ],
)
def test_a_report_needs_one_rate(arguments, message):
    with pytest.raises(cc.InputError, match=message):
        cc.report(unstable(), **arguments)


def test_a_models_own_delay_is_not_dropped_in_silence():
    with pytest.warns(UserWarning, match="delay of 20 ms is replaced"):
        read_link(unstable(delay=2), {"bit_rate": 800})
