"""Who dies out, with what probability, and when: stochastic population models.

    case = dynkin.load("cases/competition", b1=0.8)
    result = dynkin.run(case)
    result.starts[0].exits["x_extinct"].probability.value

Each command of the program is a function here, and its options are keywords.
"""

from . import _commands, _core
from ._case import Case, load, parse
from ._commands import DynkinWarning
from ._core import InputError
from ._records import Estimate, Record
from ._result import Figure, Grid, Result

__version__ = _core.version()

_functions = _commands.functions()
globals().update(_functions)

__all__ = ["Case", "DynkinWarning", "Estimate", "Figure", "Grid", "InputError", "Record", "Result",
           "load", "parse", *_functions]
