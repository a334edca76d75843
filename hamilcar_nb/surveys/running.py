"""Shares out the tasks of a survey, saves each row as it comes, and takes up where an earlier run stopped."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hamilcar_nb.api.storage.files import write_file
from hamilcar_nb.api.storage.reading import load, loads_own
from hamilcar_nb.api.storage.writing import dumps, save
from hamilcar_nb.notation.errors import HamilcarError
from hamilcar_nb.notation.limits import Limits
from hamilcar_nb.parallel import Workers
from hamilcar_nb.surveys.supervisor import Supervisor, supervised
from hamilcar_nb.surveys.table import INDEX, Row, Survey
from hamilcar_nb.surveys.tasks import Couplings, Task, Theories, plan
from hamilcar_nb.tensor import Progress
from hamilcar_nb.tensor.memory import collector_relaxed

SECONDS, MEGABYTES = 600, 2000
_IN_FLIGHT = 1000  # tasks handed to an executor at one time
_REPORT_SECONDS = 0.5


def survey(
    theories: Theories,
    couplings: Couplings | None = None,
    *,
    question: str | None = None,
    into: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    executor: Any = None,
    seconds: float = SECONDS,
    memory: float | str = MEGABYTES,
    limits: Limits | None = None,
    progress: Progress | None = None,
) -> Survey:
    """Answer each of `theories` for each row of `couplings`, and tabulate the answers.

    `theories` is a text, a file, a folder, a list of paths or a dict of texts. Each is asked `question`, or
    else its own questions, or else `classify`. `couplings` is a dict of lists, which stands for every
    combination, or a list of dicts, or a .csv file. Each row runs in a process that is stopped after `seconds` or at
    `memory` (in MB, or as "2GB"), on `jobs` cores of this machine or on an `executor`, such as a Dask client.

    Each row is saved in the folder `into` as it comes. The same call again computes only what is missing.
    """
    tasks = plan(theories, couplings, question, limits or Limits(), seconds, memory)
    jobs, folder = Workers(jobs, executor).jobs, None if into is None else _prepared(Path(into), tasks)
    rows: dict[str, Row] = {}
    distinct = {task.file: task for task in tasks}

    def keep(task: Task, text: str) -> None:
        if folder is not None:
            write_file(folder / task.file, text)
        rows[task.file] = Row.of(loads_own(text))

    for file, task in distinct.items():
        if folder is not None and (row := _finished(folder / file, task)):
            rows[file] = row
        elif task.refusal:
            keep(task, dumps(task.record("bad input", task.refusal)))
    failed = sum(row.status != "done" for row in rows.values())
    pending = [task for file, task in distinct.items() if file not in rows]
    with (
        _shown(progress, len(distinct), len(rows)) as report,
        _submitting(jobs, executor) as submit,
        collector_relaxed(),
    ):
        running: dict[Future[str], Task] = {}
        pending.reverse()
        try:
            while pending or running:
                while pending and len(running) < _IN_FLIGHT:
                    task = pending.pop()
                    running[submit(task)] = task
                for future in wait(running, _REPORT_SECONDS, FIRST_COMPLETED).done:
                    task = running.pop(future)
                    keep(task, _reply(future, task))
                    failed += rows[task.file].status != "done"
                report(len(rows), failed)
        finally:
            for future in running:
                future.cancel()
    return Survey([rows[task.file] for task in tasks])


def _prepared(folder: Path, tasks: list[Task]) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise HamilcarError(f"cannot make the folder `{folder}`: {error.strerror}") from None
    save([{"file": task.file, "name": task.name, "given": task.given} for task in tasks], folder / INDEX)
    return folder


def _finished(path: Path, task: Task) -> Row | None:
    """A row that was stopped at a limit is tried again only under a higher one. One that broke always is."""
    try:
        record = load(path)
        row = Row.of(record)
    except HamilcarError:
        return None
    if row.status == "time limit":
        return row if task.seconds <= record["allowed"]["seconds"] else None
    if row.status == "memory limit":
        return row if task.memory <= record["allowed"]["memory"] else None
    return row if row.status == "done" else None


def _reply(future: Future[str], task: Task) -> str:
    try:
        return future.result()
    except Exception as error:  # whatever the executor has to say of a worker that it lost
        return dumps(task.record("crashed", f"Its worker failed ({type(error).__name__}: {error})."))


@contextmanager
def _submitting(jobs: int, executor: Any) -> Iterator[Callable[[Task], Future[str]]]:
    if executor is not None:
        pool = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor

        def submit(task: Task) -> Future[str]:
            try:
                return pool.submit(supervised, task)
            except Exception as error:
                raise HamilcarError(f"the executor takes no more work ({error}); the saved rows are kept") from None

        yield submit
        return
    supervisor, threads = Supervisor(), ThreadPoolExecutor(jobs)
    try:
        yield lambda task: threads.submit(supervisor, task)
    finally:
        supervisor.close()
        threads.shutdown(cancel_futures=True)


@contextmanager
def _shown(progress: Progress | None, total: int, done: int) -> Iterator[Callable[[int, int], None]]:
    """Reports the rows done and failed: to the callback or, without one, in a bar in a notebook or on a terminal."""
    if progress is not None:
        yield lambda done, failed: progress(
            f"{done} of {total} rows" + f", {failed} failed" * bool(failed), done / total
        )
        return
    from tqdm.auto import tqdm

    hidden = False if any("notebook" in base.__name__ for base in tqdm.__mro__) else None
    with tqdm(total=total, initial=done, unit="row", leave=False, disable=hidden) as bar:

        def report(done: int, failed: int) -> None:
            bar.update(done - bar.n)
            bar.set_postfix_str(f"{failed} failed" * bool(failed))

        yield report
