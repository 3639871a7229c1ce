import pytest

import codingctl as cc
from codingctl._report.settings import read_settings


def test_text_is_read_and_the_plot_reaches_the_rate():
    settings = read_settings({"bits": "12.0", "escape_time": "1e6", "rule": " Calibrated"})
    assert [settings[name] for name in ("bits", "max_bits", "escape_time")] == [12, 12, 1e6]
    assert (settings["rule"], settings["runs"]) == ("calibrated", 500)


@pytest.mark.parametrize("name", ["bits", "runs", "seed", "rule", "percent"])
@pytest.mark.parametrize("value", ["", "many", -1, False])
def test_a_bad_value_never_becomes_the_default(name, value):
    with pytest.raises(cc.InputError, match=name):
        read_settings({name: value})
