import os
import pickle

import dynkin
import numpy as np
import pytest
from support import CASES, INTERVAL, stored_summary

pytestmark = pytest.mark.filterwarnings("ignore::dynkin.DynkinWarning")

# Only y decides: P(top) = y/3, and the mean time is y(3 - y)/4.
STRIP = """
starts = [[1, 1]]
model = { variables = ["x", "y"], drift = { x = "2 - x", y = 0 }, noise = [{ x = 1 }, { y = 2 }] }
domain = { x = [0, 5] }
exits = { bottom = "y <= 0", top = "y >= 3" }
"""

# A box with three unequal sides, whose drift tells the axes apart.
BOX = """
starts = [[0.5, 1, 1.5]]
exits = { out = "x <= 0 or x >= 1 or y <= 0 or y >= 2 or z <= 0 or z >= 3" }
solve = { tolerance = 1e-2 }

[model]
variables = ["x", "y", "z"]
drift = { x = "-y", y = "-z", z = "-x" }
noise = [{ x = 1 }, { y = 2 }, { z = 3 }]
"""


def test_attributes_are_the_keys_of_the_summary():
    result = dynkin.run(dynkin.parse(INTERVAL))
    estimate = result.starts[0].exits["right"].probability
    assert estimate.value == pytest.approx(0.4) and 0 <= estimate.error < 1e-6
    assert estimate == result.summary["starts"][0]["exits"]["right"]["probability"]
    assert "grid" in dir(result) and not hasattr(result, "chain")
    with pytest.raises(KeyError, match="left, right"):
        result.starts[0].exits["top"]


def test_an_infinite_time_is_none_and_infinite_in_the_table():
    result = dynkin.run(dynkin.parse(INTERVAL, {"exits": {"left": "x <= 0"}, "model.drift.x": 1}))
    assert result.starts[0].mean_time.value is None
    assert result.table["mean_time"][0] == np.inf and np.isnan(result.table["mean_time_error"][0])


def test_fields_on_a_line():
    result = dynkin.run(dynkin.parse(INTERVAL))
    (x,) = result.axes
    np.testing.assert_allclose(result.fields["mean_time"], x * (5 - x) / 4, atol=1e-8)


def test_fields_in_the_plane_are_indexed_as_the_axes():
    result = dynkin.run(dynkin.parse(STRIP))
    x, y = np.meshgrid(*result.axes, indexing="ij")
    assert result.grids["fields"].variables == ["x", "y"]
    assert {field.shape for field in result.fields.values()} == {x.shape}
    np.testing.assert_allclose(result.fields["mean_time"], y * (3 - y) / 4, atol=1e-6)
    np.testing.assert_allclose(result.fields["drift_x"], 2 - x, atol=1e-12)


def test_fields_in_three_variables():
    result = dynkin.run(dynkin.parse(BOX))
    x, y, z = np.meshgrid(*result.axes, indexing="ij")
    assert result.grids["fields"].variables == ["x", "y", "z"]
    for name, drift in {"x": -y, "y": -z, "z": -x}.items():
        np.testing.assert_allclose(result.fields["drift_" + name], drift, atol=1e-12)


@pytest.mark.parametrize("deaths", [0, 0.1])
def test_the_states_of_four_variables_are_a_grid_if_their_total_is_conserved(deaths):
    events = [("0.2*S*I", {"S": -1, "E": 1}), ("E", {"E": -1, "I": 1}), ("I", {"I": -1, "R": 1}),
              ("0.3*R", {"R": -1, "S": 1}), *([(f"{deaths}*R", {"R": -1})] if deaths else [])]
    start = {"S": 6, "E": 2, "I": 1, "R": 0}
    result = dynkin.run(dynkin.parse(
        'model.variables = ["S", "E", "I", "R"]\nexits.over = "E + I <= 0"',
        {"model.events": [{"rate": rate, "change": change} for rate, change in events],
         "solve.process": "chain"}, starts=[list(start.values())]))
    if deaths:
        states = result.tables["states"]
        (time,) = states["mean_time"][np.all([states[name] == start[name] for name in start], 0)]
    else:
        grid = result.grids["fields"]
        time = grid.fields["mean_time"][tuple(
            list(axis).index(start[name]) for name, axis in zip(grid.variables, grid.axes))]
    assert time == pytest.approx(result.starts[0].mean_time.value)


def test_a_conserved_total_leaves_the_axis_of_one_variable():
    grid = dynkin.run(CASES / "sis-epidemic").grids["fields"]
    assert grid.variables == ["I"]
    np.testing.assert_allclose(grid.axes[0] + grid.fields["value_S"], 125)


def test_each_step_of_a_series_has_its_time():
    result = dynkin.run(dynkin.parse(INTERVAL, {"solve.times": [3, 0.5]}))
    steps = [grid for grid in result.grids.values() if grid.time is not None]
    assert [step.time for step in steps] == [0.5, 3]
    for step, survival in zip(steps, reversed(result.starts[0].survival)):
        at_start = np.interp(2, step.axes[0], step.fields["survival"])
        assert at_start == pytest.approx(survival.value, rel=0.02)


def test_a_table_has_text_as_typed_and_seeds_whole():
    exits = {'=a,"b"': "x <= 0", "7": "x >= L"}
    case = dynkin.parse(INTERVAL, {"exits": exits})
    assert set(dynkin.simulate(case, paths=50, seed=1).tables["exits"]["exit"]) == set(exits)
    swept = dynkin.sweep(case, vary="s=1,oops", method="simulate", paths=50, seed=2**62 + 1)
    assert list(swept.table["seed"]) == [2**62 + 1, None]


def test_a_notebook_gets_the_pictures_and_text_stays_text():
    exits = {"<script>": "x <= 0", "right": "x >= L"}
    result = dynkin.run(dynkin.parse(INTERVAL, {"exits": exits}, title="<script>&"))
    page = result._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;&amp;" in page
    assert result.figures and all(each._repr_svg_() in page for each in result.figures.values())


def test_a_pickled_result_is_whole(tmp_path):
    result = dynkin.run(dynkin.parse(STRIP))
    copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (copy.summary, copy._repr_html_()) == (result.summary, result._repr_html_())
    np.testing.assert_equal((copy.fields, copy.table), (result.fields, result.table))
    assert pickle.loads(pickle.dumps(result.starts)) == result.starts

    dynkin.run(dynkin.parse(INTERVAL, {"solve.times": [1]}), out=tmp_path / "copy")
    copy.save(tmp_path / "copy")
    result.save(tmp_path / "own")
    own, copied = ({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
                   for name in ("own", "copy"))
    assert own == copied


def test_a_failed_save_leaves_the_earlier_results(tmp_path):
    earlier = dynkin.run(dynkin.parse(INTERVAL), out=tmp_path)
    os.remove(tmp_path / "report.html")
    os.mkdir(tmp_path / "report.html")
    with pytest.raises(RuntimeError, match="cannot write .*report.html"):
        dynkin.run(dynkin.parse(INTERVAL, s=1)).save(tmp_path)
    assert stored_summary(tmp_path) == earlier.summary
