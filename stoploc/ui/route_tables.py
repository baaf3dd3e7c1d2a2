from stoploc.results.change_list import closure_rows  # noqa: F401  # SHIM
from stoploc.results.scenario_table import trip_rows  # noqa: F401  # SHIM
