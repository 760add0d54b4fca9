"""The product's folders: their order and their namespaces. A subfolder needs its own entry."""

# A folder includes only itself and the folders of earlier layers, never its neighbour in a layer.
# Each has its namespace, or several apart by spaces, and may nest others in it.
LAYERS = [
    {"models/formulas": "dynkin"},
    {"models": "dynkin"},
    {"models/geometry": "dynkin::geometry"},
    {"models/reading": "dynkin::reading"},
    {"models/sbml": "dynkin::sbml"},
    {"mesh": "dynkin::mesh"},
    {"solver": "dynkin"},
    {"solver/linear": "dynkin::linear dynkin::ranks"},
    {"solver/flow": "dynkin::flow"},
    {"solver/backward": "dynkin::backward"},
    {"solver/backward/region": "dynkin::backward"},
    {"solver/backward/generator": "dynkin::backward"},
    {"solver/backward/diffusion": "dynkin::backward",
     "solver/backward/chain": "dynkin::backward"},
    {"solver/backward/unsteady": "dynkin::backward"},
    {"solver/backward/adaptivity": "dynkin::backward"},
    {"solver/backward/derivatives": "dynkin::backward"},
    {"solver/backward/solid": "dynkin::backward"},
    {"solver/backward/fields": "dynkin::backward"},
    {"solver/backward/states": "dynkin::backward"},
    {"solver/backward/exit_problem": "dynkin::backward",
     "solver/backward/quasi_stationary": "dynkin::backward"},
    {"solver/backward/sensitivity": "dynkin::backward"},
    {"solver/asymptotics/rays": "dynkin::rays",
     "solver/asymptotics/riccati": "dynkin::riccati"},
    {"solver/monte_carlo": "dynkin::monte_carlo"},
    {"solver/comparison": "dynkin::comparison"},
    {"solver/output": "dynkin::output"},
    {"solver/sweep": "dynkin::sweep"},
    {"solver/report": "dynkin::report"},
    {"solver/report/common": "dynkin::report"},
    {"solver/report/flow": "dynkin::report",
     "solver/report/backward": "dynkin::report",
     "solver/report/asymptotics": "dynkin::report",
     "solver/report/monte_carlo": "dynkin::report",
     "solver/report/comparison": "dynkin::report",
     "solver/report/sweep": "dynkin::report"},
    {"solver/cli": "dynkin::cli"},
    {"solver/cli/commands": "dynkin::cli"},
    {"solver/api/include/dynkin": "dynkin::api"},
    {"solver/api": "dynkin::api"},
    {"solver/python": "dynkin::python"},
]

# Of the earlier folders, these include only the ones listed.
ONLY = {
    # Formats know nothing of the methods.
    "solver/output": ["models/formulas", "models", "models/geometry", "solver", "solver/linear"],
    # Monte Carlo checks the backward solver, so it shares no discretisation with it.
    "solver/monte_carlo": ["models/formulas", "models", "models/geometry", "solver",
                           "solver/linear", "solver/flow"],
    # The module is a user of the installed headers.
    "solver/python": ["solver/api/include/dynkin"],
}
