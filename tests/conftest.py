import os

# Before NumPy is imported, and for every process that a test starts: the workers fill the cores.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def pytest_collection_modifyitems(items):
    """The browser's tests are the longest. At the front they stay with one worker and its server,
    since idle workers take tests from the end."""
    items.sort(key=lambda item: "browser" not in item.fixturenames)
