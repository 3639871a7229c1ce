import numpy as np
import pytest

import codingctl as cc
from codingctl._base.arguments.options import as_flag, as_integer


def test_whole_numbers():
    assert [as_integer("bits", v, 1) for v in (3, 3.0, "3", "3.0", np.float32(3))] == [3] * 5
    assert as_integer("seed", str(2**70 + 1), 0) == 2**70 + 1
    for bad in (2.5, "2.5", True, 0, [2, 3]):
        with pytest.raises(cc.InputError, match="bits"):
            as_integer("bits", bad, 1)


def test_flags():
    assert [as_flag("signals", v) for v in ("false", "No", 0, "true", True)] == [0, 0, 0, 1, 1]
    with pytest.raises(cc.InputError, match="true or false"):
        as_flag("signals", "maybe")
