import inspect
import os
import re
from pathlib import Path

import dynkin
import pandas
import pytest
from support import CASES, INTERVAL, program, stored_summary

pytestmark = pytest.mark.filterwarnings("ignore::dynkin.DynkinWarning")

COMMANDS = [
    ("run", "competition", {}, []),
    ("sensitivity", "sis-epidemic", {"parameters": ["gamma"], "differences": True},
     ["--parameters", "gamma", "--differences"]),
    ("converge", "sis-epidemic", {"levels": 2}, ["--levels", "2"]),
    ("describe", "competition", {}, []),
    ("simulate", "competition", {"paths": 200, "seed": 2**62 + 1, "max_steps": 100000},
     ["--paths", "200", "--seed", 2**62 + 1, "--max-steps", "100000"]),
    ("riccati", "flour-beetles", {}, []),
    ("rays", "maier-stein", {"rays": 4}, ["--rays", "4"]),
    ("qsd", "sis-epidemic", {}, []),
    ("compare", "sis-epidemic", {"paths": 100, "seconds": 1000},
     ["--paths", "100", "--seconds", "1000"]),
    ("sweep", "sis-epidemic", {"vary": {"gamma": [0.1, 0.2], "alpha": "1e-4:1e-3:2"}},
     ["--vary", "gamma=0.1,0.2", "--vary", "alpha=1e-4:1e-3:2"]),
]


def untimed(value):
    if isinstance(value, dict):
        return {key: untimed(item) for key, item in value.items() if key != "seconds"}
    return list(map(untimed, value)) if isinstance(value, list) else value


@pytest.mark.parametrize("command, case, options, words", COMMANDS, ids=[c[0] for c in COMMANDS])
def test_a_command_gives_what_the_program_gives(command, case, options, words, tmp_path, capfd):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    # The chain beside the diffusion has a budget of time, so two runs may differ in it.
    ended = program(command, CASES / case, "--set", "solve.process=diffusion", "--out", theirs,
                    *words)
    loaded = dynkin.load(CASES / case, {"solve.process": "diffusion"})
    result = getattr(dynkin, command)(loaded, **options)
    assert capfd.readouterr() == ("", "")
    assert result.status == ended.returncode
    assert untimed(result.summary) == untimed(stored_summary(theirs))

    assert not set(result.summary) & {"status", *vars(dynkin.Result)}
    result.save(ours)
    assert result.summary == stored_summary(ours)
    assert sorted(os.listdir(ours)) == sorted(os.listdir(theirs))
    assert {name + ".svg": figure.svg for name, figure in result.figures.items()} == {
        path.name: path.read_text() for path in ours.glob("*.svg")}
    assert set(result.tables) == {path.stem for path in ours.glob("*.csv")}
    for name, table in result.tables.items():
        stored = pandas.read_csv(ours / f"{name}.csv", float_precision="round_trip")
        pandas.testing.assert_frame_equal(pandas.DataFrame(table).fillna(""), stored.fillna(""),
                                          check_dtype=False, check_exact=True)
    assert len(pandas.DataFrame(result.table)) > 0


def test_every_command_and_option_is_in_the_signatures_the_help_and_the_stub():
    commands = re.findall(r"^  ([a-z]+) ", program("--help").stdout.split("Example")[0], re.M)
    assert {"run", "new"} < set(commands)
    stub = Path(dynkin.__file__).with_suffix(".pyi").read_text()
    compile(stub, "stub", "exec")
    for command in commands:
        function = getattr(dynkin, command)
        options = set(re.findall(r"^  --([a-z-]+)", program(command, "--help").stdout, re.M))
        for option in options - {"set", "json"}:
            keyword = {"from": "from_"}.get(option, option.replace("-", "_"))
            assert keyword in inspect.signature(function).parameters
            assert f"\n{keyword}\n" in function.__doc__
            assert re.search(rf"^def {command}\(.*\b{keyword}: ", stub, re.M)


@pytest.mark.parametrize("command, options, cause", [
    ("simulate", {"path": 3}, 'did you mean "paths"'),
    ("simulate", {"paths": 2.5}, "--paths needs a whole number"),
    ("simulate", {"paths": [10, 20]}, "--paths takes one value"),
    ("run", {"threads": 0}, "--threads needs a whole number"),
    ("run", {"out": ""}, "--out needs the name of a folder"),
    ("sensitivity", {"differences": "no"}, "--differences needs true or false"),
    ("sensitivity", {"parameters": []}, "parameters is empty"),
    ("sweep", {"vary": "s=1,2", "paths": 5}, "not an option of --method run"),
])
def test_a_bad_option_is_refused_by_name(command, options, cause):
    with pytest.raises(dynkin.InputError, match=cause):
        getattr(dynkin, command)(dynkin.parse(INTERVAL), **options)


def test_false_and_none_leave_an_option_out():
    result = dynkin.sensitivity(dynkin.parse(INTERVAL), differences=False, seconds=None)
    assert result.summary["options"] == {}
    assert result.starts[0].derivatives["s"].mean_time.value == pytest.approx(-1.5)


def test_a_sweep_after_a_solve_keeps_the_settings_and_writes_only_where_told(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = dynkin.parse(INTERVAL, L=8)
    dynkin.run(case)
    assert dynkin.sweep(case, vary={"s": [1, 2]}).table["mean_time"] == pytest.approx([12, 3])
    assert os.listdir() == []
    result = dynkin.sweep(case, vary="s=1,2", out="out")
    assert sorted(os.listdir("out")) == sorted([*result.files, "summary.json"])


def test_warnings_point_at_the_caller():
    with pytest.warns(dynkin.DynkinWarning) as caught:
        result = dynkin.run(CASES / "sis-epidemic")
    assert [str(warning.message) for warning in caught] == result.warnings
    assert {warning.filename for warning in caught} == {__file__}


def test_a_missed_tolerance_is_a_warning_and_a_status():
    with pytest.warns(dynkin.DynkinWarning, match="time"):
        result = dynkin.run(CASES / "competition", seconds=1e-9)
    assert (result.converged, result.status) == (False, 3)
