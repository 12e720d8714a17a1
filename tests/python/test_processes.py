"""The same bits from other threads, processes, instruction sets and clusters."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from equations import allen_cahn, el_nino, example2, increments, resonance
from numpy.testing import assert_allclose, assert_array_equal

import rps
from rps import _core

PULL = {"t_span": (0, 2), "h": 0.25, "paths": 3001, "seed": 1}


def assert_same(one, other):
    assert_array_equal(one.x, other.x)
    assert_array_equal(one.t, other.t)
    assert_array_equal(one.failed, other.failed)
    assert (one.depth, one.gap) == (other.depth, other.gap)


@pytest.fixture(scope="module")
def local():
    return rps.pullback(resonance(), **PULL)


def test_results_and_errors_pickle(local):
    copy = pickle.loads(pickle.dumps(local))
    assert_same(copy, local)
    assert (copy.noise, copy.stats, repr(copy)) == (local.noise, local.stats, repr(local))
    step, pull = pickle.loads(pickle.dumps([rps.StepError("a", 3, 0.5), rps.PullbackError("b", [2], [1.0])]))
    assert (str(step), step.path, step.time, str(pull), pull.depths, pull.gaps) == (
        "a",
        3,
        0.5,
        "b",
        (2,),
        (1.0,),
    )


def test_python_threads_share_a_problem(local):
    sde = resonance()
    with ThreadPoolExecutor(3) as pool:
        for result in pool.map(lambda _: rps.pullback(sde, **PULL), range(3)):
            assert_same(result, local)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_process_pool(local, method):
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert_same(pool.submit(rps.pullback, resonance(), threads=2, **PULL).result(), local)
        assert_same(rps.pullback(resonance(), executor=pool, **PULL), local)
        with pytest.raises(rps.StepError) as caught:
            rps.solve(example2(), (0, 1), [0, 0, 50], h=0.1, paths=3, scheme="euler_maruyama", executor=pool)
        assert caught.value.path == 2


def test_starts_increments_and_failures_follow_their_paths():
    sde = rps.SDE(drift=lambda t, x: x**2, diffusion=1.0)
    starts = np.linspace(-2, 1, 777)
    for noise in (increments(777, 8, 1, 0.125), rps.Brownian(1)):
        run = {"h": 0.125, "noise": noise, "paths": range(2000, 446, -2), "on_failure": "nan"}
        here = rps.solve(sde, (0, 1), starts, **run)
        with ThreadPoolExecutor(2) as pool:
            assert_same(rps.solve(sde, (0, 1), starts, executor=pool, **run), here)
        assert 0 < here.failed.sum() < 777


class LastFirst(Executor):
    """Runs one piece, the newest, each time that submissions pause; and counts how many waited."""

    _max_workers = 1

    def __init__(self):
        self.waiting, self.most, self.total = [], 0, 0
        self.closed = threading.Event()
        self.thread = threading.Thread(target=self.work)
        self.thread.start()

    def submit(self, function, /, *arguments):
        self.waiting.append((future := Future(), function, arguments))
        self.most, self.total = max(self.most, len(self.waiting)), self.total + 1
        return future

    def work(self):
        while not self.closed.wait(0.002):
            if self.waiting:
                future, function, arguments = self.waiting.pop()
                if future.set_running_or_notify_cancel():
                    future.set_result(function(*arguments))

    def shutdown(self, wait=True):
        self.closed.set()
        self.thread.join()


def test_few_pieces_are_in_flight_and_their_order_does_not_matter(local):
    with LastFirst() as executor:
        assert_same(rps.pullback(resonance(), executor=executor, depth=local.depth, **PULL), local)
    assert executor.most <= 8 < executor.total


def test_a_pullback_that_fails_remotely():
    sde = rps.SDE(decay=-1.0, diffusion=1.0, period=1.0)
    with ThreadPoolExecutor(2) as pool, pytest.raises(rps.PullbackError):
        rps.pullback(sde, (0, 1), h=0.25, paths=4, seed=1, executor=pool)


class Killing(Executor):
    """Passes pieces on, and kills a worker when a few have gone out and one is being run."""

    def __init__(self, client):
        self.executor, self.submitted = client.get_executor(), 0
        self.victim = next(iter(client.run(os.getpid).values()))

    def submit(self, function, /, *arguments):
        self.submitted += 1
        if self.submitted == 6:
            os.kill(self.victim, 9)
        return self.executor.submit(function, *arguments)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_dask_cluster_even_when_a_worker_dies(local):
    import distributed

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        assert_same(rps.pullback(resonance(), executor=client.get_executor(), **PULL), local)
        killing = Killing(client)
        assert_same(rps.pullback(resonance(), executor=killing, **PULL), local)
        assert killing.submitted > 6
        run = {"h": 0.25, "paths": 3001, "seed": 1}
        remote = rps.periodic_measure(resonance(), executor=client.get_executor(), **run)
        assert remote.to_xarray().identical(rps.periodic_measure(resonance(), **run).to_xarray())
        assert killing.victim not in client.run(os.getpid, on_error="ignore").values()


SCRIPT = """
import pickle, sys, rps
for sde, scheme in pickle.load(sys.stdin.buffer):
    run = {"h": 0.125, "seed": 1, "scheme": scheme}
    together, alone = (rps.solve(sde, (0, 2), 3.0, paths=paths, **run).x for paths in (27, range(5, 6)))
    pickle.dump((rps._core.active_isa(), together, alone), sys.stdout.buffer)
"""


@pytest.mark.parametrize("isa", _core.available_isas())
def test_each_instruction_set_agrees_to_rounding_and_with_itself_to_the_bit(isa, tmp_path):
    smooth = rps.SDE(
        drift=lambda t, x: np.tanh(x[::-1]) - np.exp(x / 2), diffusion=lambda t, x: np.cos(x), dim=2
    )
    runs = [
        (example2(), "dirk15"),
        (el_nino(), "backward_euler"),
        (allen_cahn(9), rps.Theta(0.6)),
        (smooth, "implicit_milstein"),
    ]
    with (tmp_path / "paths").open("w+b") as output:
        environment = os.environ | {"RPS_SIMD": isa}
        subprocess.run(
            [sys.executable, "-c", SCRIPT],
            input=pickle.dumps(runs),
            stdout=output,
            env=environment,
            check=True,
        )
        output.seek(0)
        for sde, scheme in runs:
            used, together, alone = pickle.load(output)
            assert used == isa
            assert_array_equal(alone[0], together[5])
            assert_allclose(
                together, rps.solve(sde, (0, 2), 3.0, h=0.125, seed=1, paths=27, scheme=scheme).x, atol=1e-11
            )
