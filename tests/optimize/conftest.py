from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session")
def numba_installed():
    if not find_spec("numba"):
        pytest.skip("Numba is not installed")
