"""The cache of machine code, as new processes meet it. Each compiles one tiny loop at most."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
needs_numba = pytest.mark.usefixtures("numba_installed")

SCALED = """
from stoploc.base.arrays import Ints
from stoploc.optimize.loops.loop import Loop

@Loop
def scaled(numbers: Ints) -> int:
    def times(number: int) -> int:
        return 3 * number

    return times(numbers[0])
"""
START = "import sys, numpy as np; from scaling import scaled; seven = np.array([7])\n"
WITHOUT_WAITING = START + "print(scaled.compiles(), scaled(seven))"
WAITING = START + "print(scaled.compile_now(), scaled(seven))"


def started(script, folder, **variables):
    """Start a Python in `folder`, which holds its cache and the module `scaling`."""
    if not (folder / "scaling.py").exists():
        (folder / "scaling.py").write_text(SCALED)
    paths = {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT}", "STOPLOC_CACHE": str(folder / "cache")}
    return subprocess.Popen(
        [sys.executable, "-c", script],
        cwd=folder,
        env=os.environ | paths | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def printed(process):
    return process.communicate(timeout=200)[0].strip()


def output(script, folder, **variables):
    return printed(started(script, folder, **variables))


def ready(folder):
    return list(folder.glob("cache/loops/*/ready"))


def wait_until_ready(folder, loops=1):
    deadline = time.monotonic() + 200
    while len(ready(folder)) < loops:
        assert time.monotonic() < deadline
        time.sleep(0.05)


@contextmanager
def compilers_held_up(folder):
    """Take the compilers' lock, so that whatever waits for one would hang."""
    (folder / "cache/loops").mkdir(parents=True, exist_ok=True)
    with closing(sqlite3.connect(folder / "cache/loops/lock")) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        yield


@pytest.fixture(scope="module")
def filled(tmp_path_factory, numba_installed):
    """A folder whose cache was filled by a run that ended before the compiler could begin."""
    folder = tmp_path_factory.mktemp("filled")
    with compilers_held_up(folder):
        assert output(WITHOUT_WAITING + "; print('numba' in sys.modules)", folder) == (
            "False 21\nFalse"
        )
        assert not ready(folder)
    wait_until_ready(folder)
    return folder


@pytest.fixture
def copy_of_filled(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "copy")


@pytest.mark.slow
def test_a_first_run_waits_for_no_compiler_and_a_later_one_finds_the_machine_code(filled):
    assert output(WITHOUT_WAITING, filled) == "True 21"


@pytest.mark.slow
def test_numba_is_not_imported_for_little_work_or_with_little_time_left(filled):
    script = START + (
        "from stoploc.optimize.loops.batching import TimeLimit, batches\n"
        "print(scaled(seven), scaled.compiles(0.01))\n"
        "type(scaled).interpreted_seconds = 60\n"
        "list(batches(scaled, 100, TimeLimit(0.5)))\n"
        "print('numba' in sys.modules)\n"
        "list(batches(scaled, 100, TimeLimit(1000).part(0.0005)))\n"
        "print('numba' in sys.modules)"
    )
    assert output(script, filled) == "21 False\nFalse\nTrue"


@pytest.mark.slow
def test_on_a_busy_machine_it_takes_more_time_left_to_import_numba(filled):
    """A batch that sleeps is one that gets no share of the processor."""
    script = START + (
        "import time; from stoploc.optimize.loops.batching import TimeLimit, batches\n"
        "for _ in batches(scaled, 8, TimeLimit()): time.sleep(0.5)\n"
        "type(scaled).interpreted_seconds = 60\n"
        "for seconds in (10, None):\n"
        "    list(batches(scaled, 8, TimeLimit(seconds)))\n"
        "    print('numba' in sys.modules)"
    )
    assert output(script, filled) == "False\nTrue"


def test_small_problems_import_no_numba_and_start_no_compiler(tmp_path):
    script = (
        "import sys, stoploc\n"
        "stoploc.solve(stoploc.load_sample('regional-rail'), 'covering')\n"
        "stoploc.solve(stoploc.load_sample('short-line'), 'bicriteria')\n"
        "stoploc.load_sample('city-feed')\n"
        "print('numba' in sys.modules)"
    )
    assert output(script, tmp_path) == "False"
    assert not (tmp_path / "cache").exists()


def test_without_numba_a_loop_is_interpreted(tmp_path):
    assert output("import sys; sys.modules['numba'] = None\n" + WAITING, tmp_path) == "False 21"
    assert not (tmp_path / "cache").exists()


def test_with_a_numba_that_fails_to_start_a_loop_is_interpreted(copy_of_filled):
    (copy_of_filled / "numba.py").write_text("raise ImportError('Numba needs an older NumPy')")
    assert output(WAITING, copy_of_filled) == "False 21"


def test_with_nowhere_to_write_a_loop_is_interpreted(tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    script = "import tempfile; tempfile.tempdir = 'cache'\n" + WAITING
    assert output(script, tmp_path) == "False 21"


@needs_numba
@pytest.mark.full
def test_without_a_writable_cache_a_temporary_one_serves_and_is_deleted(tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    (temporary := tmp_path / "temporary").mkdir()
    assert output(WITHOUT_WAITING, tmp_path, TMPDIR=str(temporary)) == "False 21"
    assert output(WAITING, tmp_path, TMPDIR=str(temporary)) == "True 21"
    assert not list(temporary.iterdir())


@needs_numba
@pytest.mark.full
def test_two_processes_fill_the_cache_at_once(tmp_path):
    processes = [started(WAITING, tmp_path) for _ in range(2)]
    assert list(map(printed, processes)) == ["True 21"] * 2
    assert len(ready(tmp_path)) == 1
    assert output(WITHOUT_WAITING, tmp_path) == "True 21"


@needs_numba
@pytest.mark.full
def test_an_upgrade_under_a_running_process_mixes_up_no_versions(tmp_path):
    """The two versions differ in one constant of an inner function, and so share their bytecode."""
    upgrade = f"open('scaling.py', 'w').write({SCALED.replace('3 *', '5 *')!r})\n"
    running = START + upgrade + "print(scaled.compile_now(), scaled(seven))"
    assert output(running, tmp_path, PYTHONDONTWRITEBYTECODE="1") == "True 21"
    assert output(WAITING, tmp_path, PYTHONDONTWRITEBYTECODE="1") == "True 35"


@pytest.mark.full
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("harm", [Path.unlink, lambda path: path.write_bytes(b"damaged")])
def test_a_damaged_cache_is_filled_anew_in_the_background(copy_of_filled, files, harm):
    (path,) = copy_of_filled.rglob(files)
    harm(path)
    with compilers_held_up(copy_of_filled):
        assert output(WITHOUT_WAITING, copy_of_filled) == "False 21"
    wait_until_ready(copy_of_filled)
    assert output(WITHOUT_WAITING, copy_of_filled) == "True 21"


@needs_numba
@pytest.mark.full
def test_the_dashboard_answers_first_and_has_every_loop_compiled(tmp_path):
    script = (
        "import sys; from streamlit.testing.v1 import AppTest\n"
        f"app = AppTest.from_file({str(ROOT / 'app.py')!r}, default_timeout=150).run()\n"
        "print(len(app.exception), len(app.metric) > 0, 'numba' in sys.modules)"
    )
    with compilers_held_up(tmp_path):
        assert output(script, tmp_path).endswith("0 True False")
    sources = (path.read_text(encoding="utf-8") for path in ROOT.glob("stoploc/**/*.py"))
    loops = sum(len(re.findall(r"^@\w*Loop$", source, re.MULTILINE)) for source in sources)
    wait_until_ready(tmp_path, loops)
    assert len(ready(tmp_path)) == loops >= 8
