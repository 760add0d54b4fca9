"""solve.py FOLDER: a user's script, for a dynkin that is installed under FOLDER."""

import importlib.util
import sys
from pathlib import Path

import dynkin

folder = Path(sys.argv[1]).resolve()
package = Path(dynkin.__file__).resolve().parent
assert package.is_relative_to(folder)
assert (package / "py.typed").exists() and (package / "__init__.pyi").exists()
mapped = Path("/proc/self/maps").read_text().splitlines()
libraries = [line for line in mapped if "libdynkin" in line]
assert libraries and all(str(folder) in line for line in libraries)

dynkin.new("from python", from_="competition")
result = dynkin.run(dynkin.load("from python", {"solve.process": "diffusion"}, b1=0.8))
assert abs(result.starts[0].exits["x_extinct"].probability.value - 0.51989111369) < 2e-6

has_numpy = importlib.util.find_spec("numpy") is not None
try:
    assert result.fields["mean_time"].shape == tuple(map(len, result.axes))
except ImportError as error:
    assert not has_numpy and "--system-site-packages" in str(error)
