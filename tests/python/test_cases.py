import pickle

import dynkin
import numpy as np
import pytest
from support import CASES, INTERVAL, program


def test_set_leaves_the_case_as_it_was_and_formulas_follow():
    case = dynkin.parse(INTERVAL, L="3*s")
    assert case.set(s=4).parameters == {"s": 4, "L": 12}
    assert case.parameters == {"s": 2, "L": 6}
    assert case.variables == ["x"]


@pytest.mark.parametrize("value", [0.1 + 0.2, 1e-7 / 3, 1e22 / 7, np.float32(0.1), np.int64(3)])
def test_a_number_keeps_every_digit(value):
    case = dynkin.parse(INTERVAL, s=value).set(L=6)
    assert pickle.loads(pickle.dumps(case)).parameters["s"] == float(value)


def test_arrays_dicts_and_truths_are_settings():
    exits = {'the "low" end': "x <= 0", "höher": "x >= L"}
    case = dynkin.parse(INTERVAL, {"exits": exits, "solve.relative": True},
                        starts=np.array([[1.0], [4.0]]))
    starts = dynkin.run(case).starts
    assert [list(start.exits) for start in starts] == [list(exits)] * 2
    assert [start.exits["höher"].probability.value for start in starts] == pytest.approx([0.2, 0.8])
    assert "relative = true" in case.text


def test_a_parameter_may_have_the_name_of_an_argument():
    text = INTERVAL.replace("s = 2", "s = 2, text = 1, self = 1, settings = 1")
    parameters = dynkin.parse(text, text=3).set(self=4, settings=5).parameters
    assert [parameters[name] for name in ("text", "self", "settings")] == [3, 4, 5]


def test_a_fault_has_the_message_of_the_program():
    with pytest.raises(dynkin.InputError) as fault:
        dynkin.load(CASES / "competition", b9=1)
    said = program("run", CASES / "competition", "--set", "b9=1").stderr
    assert said == f"error: {fault.value}\n"


@pytest.mark.parametrize("value, cause", [
    (None, "s: None is not a number"), (1j, "1j is not a number"), ({1, 2}, "is not a number"),
    (float("nan"), "s=nan"), ("2\0+1", "null character"), ([1, 2], "s=")])
def test_a_value_that_is_no_number_is_refused(value, cause):
    with pytest.raises(dynkin.InputError, match=cause):
        dynkin.parse(INTERVAL, s=value)


def test_a_path_need_not_be_utf8(tmp_path):
    folder = tmp_path / "caf\udce9"
    with pytest.raises(dynkin.InputError, match="cannot read the case"):
        dynkin.load(folder)
    dynkin.new(folder, from_="competition")
    assert dynkin.load(folder).text == dynkin.load(CASES / "competition").text
    with pytest.raises(dynkin.InputError, match="exists already"):
        dynkin.new(folder)
