"""Runs side by side, in processes and on a Dask cluster that the tests start on loopback."""

import json
import math
import signal
import subprocess
import sys
from threading import Event

import pytest

from stoploc import InputError, load_sample, sweep
from stoploc.optimize.time_limit import TimeLimit
from stoploc.optimize.workers.runs import check_workers, side_by_side
from stoploc.write.records import plan_figures
from tests.cli.test_commands import printed, run
from tests.optimize.runs import Data, act, local_cluster


@pytest.fixture(scope="module", params=["processes", pytest.param("dask", marks=pytest.mark.full)])
def workers(request, tmp_path_factory):
    if request.param == "processes":
        yield 2
    else:
        with local_cluster(tmp_path_factory.mktemp("dask")) as address:
            yield address


@pytest.fixture
def data(tmp_path):
    return Data(tmp_path / "unpacked")


def acted(workers, data, whats, time_limit=None, grace=60):
    jobs = [(data, what) for what in whats]
    return side_by_side(
        workers, act, jobs, [data], time_limit or TimeLimit(), noun="runs", grace=grace
    )


def cancelled_at(data, mark):
    """A time_limit that is cancelled once a worker has left this mark."""
    cancel, mark = Event(), data.path.with_name(mark)
    return TimeLimit(progress=lambda _: mark.exists() and cancel.set(), cancel=cancel)


def figures(plan):
    return plan and plan_figures(plan) | {"solve_seconds": 0}


def test_each_worker_gets_the_data_once_and_one_that_is_killed_loses_nothing(workers, data):
    whats = [0, 1, 2, "die once", *range(3, 9)]
    assert acted(workers, data, whats) == [(data, what, math.inf, False) for what in whats]
    processes = data.path.read_text().split()
    assert data.path.with_name("die once").exists()
    assert 2 <= len(processes) == len(set(processes)) <= 3


def test_cancelling_reaches_the_runs_under_way_and_begins_no_more(workers, data):
    *first, last = acted(workers, data, ["wait"] * 3, cancelled_at(data, "wait"))
    assert {result and result[3] for result in first} - {None} == {True} and last is None


def test_runs_know_the_time_left_and_end_with_it(workers, data):
    assert 0 < acted(workers, data, [0], TimeLimit(1000))[0][2] < 1000
    assert acted(workers, data, ["wait"] * 3, TimeLimit(0.3), grace=0.3)[-1] is None


def test_an_error_on_a_worker_is_raised_here(workers, data):
    with pytest.raises(KeyError, match="fail"):
        acted(workers, data, [0, "fail"])


def test_a_process_that_does_not_answer_is_not_waited_for(data):
    assert acted(2, data, ["hang"], cancelled_at(data, "hang"), grace=0.1) == [None]


@pytest.mark.full
def test_a_run_that_ends_every_process_is_given_up(data):
    with pytest.raises(InputError, match="ended 3 times"):
        acted(2, data, ["die"])


@pytest.mark.full
def test_a_sweep_has_the_same_plans_and_shares_our_data(workers):
    problem = load_sample("city-bus")
    for asked in (("bicriteria", "radius", [300, 400]), ("thin-out", "radius", [400, 600])):
        plans, alone = sweep(problem, *asked, workers=workers), sweep(problem, *asked)
        assert list(map(figures, plans)) == list(map(figures, alone))
        assert all(plan.problem.demand is problem.demand for plan in plans)
    with pytest.raises(InputError, match="whole number"):
        sweep(problem, "access", "k", [1.5], workers=workers)


@pytest.mark.full
def test_the_trials_of_balancing_find_the_same_and_keep_to_the_limit(workers, monkeypatch):
    asked = "solve", "balance", "--sample=city-feed", "--firmness"
    flag = f"--workers={workers}" if workers == 2 else f"--scheduler={workers}"
    alone = printed(*asked)["firmness"]
    assert not printed(*asked, flag, "--time-limit=0.001").get("firmness")
    monkeypatch.delattr("stoploc.models.balance._ClosureChoice.trial")  # none may run here
    assert printed(*asked, flag)["firmness"] == alone and any(alone.values())


@pytest.mark.full
@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_ctrl_c_ends_a_sweep_with_what_it_has(workers):
    flag = f"--workers={workers}" if workers == 2 else f"--scheduler={workers}"
    asked = ["sweep", "covering", "radius", "300:5000:1", "--sample=city-bus", "--json", flag]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "stoploc", *asked], **pipes) as process:
        next(line for line in process.stderr if "plans done" in line and " 0 of" not in line)
        process.send_signal(signal.SIGINT)
        plans = json.loads(process.communicate()[0])["plans"]
    assert process.returncode == 0 and any(plans) and plans[-1] is None


@pytest.mark.full
def test_a_cluster_with_no_worker_or_no_scheduler_is_told_of(data, tmp_path, monkeypatch):
    with local_cluster(tmp_path, workers=0) as address:
        assert acted(address, data, [0], TimeLimit(0.3)) == [None]
        monkeypatch.setattr("stoploc.optimize.workers.cluster.DESERTED", 0.1)
        with pytest.raises(InputError, match="no worker"):
            acted(address, data, [0])
    monkeypatch.setattr("stoploc.optimize.workers.cluster.PATIENCE", 0.3)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        check_workers(address)


@pytest.mark.parametrize(
    "flags, cause",
    [
        (["--workers=0"], "1 or more"),
        (["--scheduler="], "address"),
        (["--workers=2", "--scheduler=here"], "not both"),
        (["--scheduler=here"], 'pip install "stoploc[dask]"'),
    ],
)
def test_workers_that_cannot_be_had_are_refused(flags, cause, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("sweep", "covering", "radius", "400", "--sample=short-line", *flags)
    assert result.exit_code == 2 and cause in result.stderr
