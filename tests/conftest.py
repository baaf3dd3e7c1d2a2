"""The two tiers. `make test` leaves out what is marked `full` or `slow`; CI runs all.

`@pytest.mark.first(seed=6)` marks as `full` each case whose `seed` is not among the first six.
"""

import os
import sys
from collections import defaultdict
from pathlib import Path
from uuid import uuid4

import pytest

# Before NumPy is imported, and for every process that a test starts: the workers fill the cores.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
# All tests, and the processes that they start, share one cache of compiled loops.
os.environ.setdefault("STOPLOC_CACHE", str(Path(__file__).parents[1] / ".pytest_cache" / "stoploc"))


@pytest.fixture(autouse=True)
def data_folder(tmp_path_factory, monkeypatch):
    """No test keeps work in the user's data folder, or finds another test's. It is not made yet."""
    folder = tmp_path_factory.getbasetemp() / f"data-{uuid4().hex}"
    monkeypatch.setenv("STOPLOC_DATA", str(folder))
    monkeypatch.delenv("STOPLOC_KEEP", raising=False)
    return folder


@pytest.fixture(autouse=True)
def main_module(monkeypatch):
    """Streamlit's AppTest leaves its page as the main module, which spawned processes would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    ranks = defaultdict(dict)
    for item in items:
        limits = item.get_closest_marker("first")
        for name, count in limits.kwargs.items() if limits else ():
            seen = ranks[item.function, name]
            if seen.setdefault(id(item.callspec.params[name]), len(seen)) >= count:
                item.add_marker("full")
    # The browser's tests are the longest. Idle workers take tests from the end, so at the front
    # these stay with one worker and its server.
    items.sort(key=lambda item: "browser" not in item.fixturenames)
