import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from pathlib import Path

import psutil
import pytest
import worker_tasks
from engine_kit import SYMMETRIC, random_polynomial, space, tensor
from test_work_done_ahead import PARTICLES

from hamilcar_nb import HamilcarError, Theory, gallery
from hamilcar_nb.algebra import table
from hamilcar_nb.api.questions.cases import tunings
from hamilcar_nb.calculus import derivative, expand, hide
from hamilcar_nb.parallel import WorkerError, Workers, pieces, tiles
from hamilcar_nb.printing import instalments
from hamilcar_nb.sampling.evaluation import equality
from hamilcar_nb.tensor import Polynomial
from hamilcar_nb.work import limits

SYMBOLS = [tensor("S", space(), "__", SYMMETRIC), tensor("v", space(), "_"), tensor("x", space())]
LEFT, RIGHT = (random_polynomial(seed, SYMBOLS, free=2, terms=50, factors=4) for seed in (1, 2))
THEORY = "metric h_{ij}, pi^{ij}\ndefine X = pi^i_j pi^j_k R^k_i/sqrt(h)\ndefine Y = D_k pi^{ij} D^k pi_{ij} R/sqrt(h)"


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(tiles, "_TILE", 800)
    monkeypatch.setattr("hamilcar_nb.parallel.workers._SHARES_PRODUCTS", True)


@pytest.fixture
def two():
    with closing(Workers(2)) as workers:
        yield workers


def worker_processes():
    return [child for child in psutil.Process().children() if is_alive(child.pid) and is_worker(child)]


def is_worker(process):
    try:
        return "popen_loky" in " ".join(process.cmdline())
    except psutil.Error:
        return False


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


@pytest.mark.parametrize("right", [RIGHT, RIGHT.summands()[0], RIGHT * RIGHT])
def test_tiles_add_up_to_the_product(right, monkeypatch):
    monkeypatch.setattr(tiles, "_TILE", 200)
    parts = tiles.product_tiles(LEFT, right)
    assert len(parts) > 4 and Polynomial.sum(map(tiles.computed, parts)) == LEFT * right


def test_any_number_of_workers_gives_the_same_terms_in_the_same_order():
    alone, before = Workers(1).multiply(LEFT, RIGHT), worker_processes()
    assert alone == LEFT * RIGHT
    for jobs in (2, 3):
        with closing(Workers(jobs)) as workers:
            assert list(workers.multiply(LEFT, RIGHT).terms.items()) == list(alone.terms.items())
            assert len(set(worker_processes()).difference(before)) == jobs - 1


def test_a_shared_expansion_is_the_expansion(two):
    lazy, messages = derivative(hide(LEFT), -3) * hide(RIGHT), set()
    assert two.expand(lazy, progress=lambda message, share: messages.add(message.split()[0])) == expand(lazy)
    assert messages == {"differentiating", "multiplying"}


@pytest.mark.parametrize("modifiers", ["", " + O(c^2)", " given Ta_{ij} = Tb_{ij}"])
def test_a_bracket_of_many_tensors_is_the_same_piece_by_piece(modifiers, monkeypatch):
    names = [f"T{letter}" for letter in "abcdefgh"]
    terms = [f"{('', 'c', 'c^2')[k % 3]} D_k {name}^{{ij}} D^k (P_i^l P_{{lj}})" for k, name in enumerate(names)]
    theory = Theory(
        f"{THEORY}\nconstant c\ndefine P_{{ij}} = pi_{{ij}}/sqrt(h) + R_{{ij}}\n"
        + "".join(f"tensor {name}_{{ij}} symmetric\n" for name in names)
        + f"define W = sqrt(h) ({' + '.join(terms)})",
        jobs=2,
    )
    monkeypatch.setattr(pieces, "_FEWEST_TERMS", 10)
    monkeypatch.setattr(pieces, "_FEWEST_PIECES", 3)
    with closing(theory.workers):
        (bracket,) = theory.run("poisson {pi[f], W[s]}" + modifiers)
    assert len(pieces.pieces(bracket.lazy)) >= 5
    assert bracket.polynomial == expand(bracket.lazy)


def test_a_bracket_of_few_tensors_is_left_whole():
    assert not pieces.pieces(Theory(THEORY).expression("{X[f], Y[s]}").lazy)


@pytest.mark.parametrize("question", ["{X[f], Y[s]}", "{Y[f], Y[s]}", "{pi^{ij}[f_{ij}], Y[s]}"])
def test_a_result_printed_in_instalments_reads_back_whoever_wrote_them(question, monkeypatch):
    monkeypatch.setattr(instalments, "LONG", 10)
    monkeypatch.setattr(instalments, "_INSTALMENT", 4)
    alone, shared = (Theory(THEORY, jobs=jobs) for jobs in (1, 2))
    bracket = alone.poisson(question)
    with closing(shared.workers):
        assert str(shared.poisson(question)) == str(bracket)
    assert str(bracket.value).count("integral") > 2 and f"{question} = {bracket.value}\n" in str(bracket)
    assert alone.expression(str(bracket.value), like=bracket.value).polynomial == bracket.polynomial


def test_a_small_product_starts_no_process(two):
    before, small = worker_processes(), RIGHT.summands()[0]
    assert two.multiply(LEFT, small) == LEFT * small
    assert set(worker_processes()) <= set(before)


def test_executors_of_the_standard_library_work_and_stay_open():
    expected = str(Theory(THEORY, jobs=1).poisson("{X[f], Y[s]}"))
    for executor in (ThreadPoolExecutor(2), ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))):
        with executor:
            assert str(Theory(THEORY, executor=executor).poisson("{X[f], Y[s]}")) == expected
            assert executor.submit(worker_tasks.square, 3).result() == 9


def test_a_dask_cluster_shares_a_bracket_cases_and_a_count_and_runs_a_survey(monkeypatch, handed_over):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    sources = [f"field phi, p\nmetric h_{{ij}} flat\ncheck {{phi^{n}[f], p[s]}} = phi[2 f s]" for n in (1, 2, 3)]
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with distributed.get_task_stream() as stream:
            shared = Theory(THEORY, executor=client).poisson("{X[f], Y[s]}")
        monkeypatch.setattr(tunings, "_WORTH_SHARING", 0)
        assert str(Theory(PARTICLES, executor=client).classify_cases()) == str(
            Theory(PARTICLES, jobs=1).classify_cases()
        )
        monkeypatch.setattr(limits, "DEAR_SEARCH", -1)
        galileon = gallery.find("cubic_galileon").text
        assert str(Theory(galileon, executor=client).results[-1]) == str(Theory(galileon, jobs=1).results[-1])
        assert handed_over >= {"Outcome", "Bare", "_Sent"}
        survey = list(client.get_executor().map(worker_tasks.analyse, sources))
    assert len(stream.data) > 1 and str(shared) == str(Theory(THEORY, jobs=1).poisson("{X[f], Y[s]}"))
    assert [result["holds"] for (result,) in survey] == [False, True, False]
    with pytest.raises(HamilcarError, match="client has been closed"):
        Theory(THEORY, executor=client).poisson("{X[f], Y[s]}")


def test_results_and_errors_of_tasks_come_back_as_they_are(two):
    assert two.map(worker_tasks.square, range(50)) == [number * number for number in range(50)]
    assert two.map(worker_tasks.default_jobs, range(2)) == [1, 1]
    with pytest.raises(KeyError):
        two.map(worker_tasks.refuse, range(4))


def test_the_tasks_of_a_worker_that_dies_are_run_again(two, tmp_path):
    assert two.map(worker_tasks.die_once, [(tmp_path, number) for number in range(9)]) == list(range(9))
    assert (tmp_path / "died").exists()


def test_a_worker_killed_during_a_product_loses_no_terms(two):
    before, killed = worker_processes(), []

    def kill(message, share):
        if not killed and (started := set(worker_processes()).difference(before)):
            killed.append(started.pop())
            killed[0].kill()

    assert two.multiply(LEFT, RIGHT, kill) == LEFT * RIGHT
    assert killed


def test_workers_that_keep_dying_give_an_error_and_can_be_used_again(two):
    with pytest.raises(WorkerError, match="fewer jobs"):
        two.map(worker_tasks.die, range(3))
    assert two.map(worker_tasks.square, [2, 3]) == [4, 9]


def test_a_broken_executor_is_reported_and_leaves_the_theory_usable():
    class Broken:
        def submit(self, *task):
            future = Future()
            future.set_exception(BrokenProcessPool())
            return future

    theory = Theory(THEORY, executor=Broken())
    with pytest.raises(HamilcarError, match="a worker failed"):
        theory.poisson("{X[f], Y[s]}")
    assert theory.check("{X[f], Y[s]} = -{Y[s], X[f]}")


def test_cancelling_stops_busy_workers_and_the_next_job_starts_new_ones(two, tmp_path):
    def cancel(message, share):
        if len(os.listdir(tmp_path)) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        two.map(worker_tasks.sign_in_and_sleep, [tmp_path] * 2, cancel)
    assert not any(is_alive(int(pid)) for pid in os.listdir(tmp_path))
    assert two.multiply(LEFT, RIGHT) == LEFT * RIGHT


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_workers_do_not_outlive_a_script_that_is_interrupted_or_killed(name, tmp_path):
    # The script has no `if __name__ == "__main__"`, as most users' scripts have none.
    script, folder = tmp_path / "script.py", tmp_path / "pids"
    folder.mkdir()
    script.write_text(
        f"import signal, sys; sys.path[:0] = {[str(Path(__file__).parent), *sys.path]!r}\n"
        "import worker_tasks\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"try: worker_tasks.Workers(2).map(worker_tasks.sign_in_and_sleep, [{str(folder)!r}] * 2)\n"
        "except KeyboardInterrupt: sys.exit(130)\n"
    )
    with subprocess.Popen([sys.executable, script], start_new_session=True, stderr=subprocess.PIPE) as process:
        try:
            assert eventually(lambda: len(os.listdir(folder)) == 2)
            (os.killpg if name == "SIGINT" else os.kill)(process.pid, getattr(signal, name))
            assert eventually(lambda: not any(is_alive(int(pid)) for pid in os.listdir(folder)))
            if name == "SIGINT":
                assert process.communicate(timeout=60)[1] == b"" and process.returncode == 130
        finally:
            process.kill()


@pytest.mark.parametrize("jobs", [0, -1, 1.5, "2", True])
def test_a_bad_number_of_jobs_is_refused(jobs):
    with pytest.raises(ValueError, match="whole number"):
        Workers(jobs)


def test_an_algebra_is_the_same_when_its_table_is_shared(monkeypatch, handed_over):
    for name, value in (("_WORTH_SHARING", 0), ("BATCH", 4), ("_FEWEST_POINTS", 1)):
        monkeypatch.setattr(table, name, value)
    source = THEORY + "\nfindalgebra {pi[f], X[s]} using D(D(pi^{ij} pi^{ij} f s)), pi^{ij} pi^{ij} R_{ij} f s"
    shared = Theory(source, jobs=2)
    shared.workers.close()
    assert "ndarray" in handed_over
    assert shared.results[-1].found and str(shared.results[-1]) == str(Theory(source, jobs=1).results[-1])


def test_a_check_is_the_same_when_its_primes_are_shared(monkeypatch, handed_over):
    monkeypatch.setattr(equality, "_WORTH_SHARING", 0)
    shared = Theory(THEORY + "\ncheck {pi[f], X[s]} = -{X[s], pi[f]} + {pi[s], pi[f]}\ncheck {pi[f], X[s]} = 0", jobs=2)
    shared.workers.close()
    assert "_Sample" in handed_over
    assert [result.holds for result in shared.results[-2:]] == [True, False]
