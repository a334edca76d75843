"""A search on its own thread, so that the kernel stays free to hear the Cancel button."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

from hamilcar_nb.notebook.progress import REFRESH_SECONDS
from hamilcar_nb.tensor import Progress


class Cancelled(BaseException):
    """Like KeyboardInterrupt, it is no Exception, so that no handler inside the search swallows it."""


class BackgroundJob:
    """Runs `work(progress)`, then calls `finish` on the same thread with its value or with what it raised."""

    def __init__(self, work: Callable[[Progress], Any], report: Progress, finish: Callable[[Any], None]) -> None:
        self._work, self._report, self._finish = work, report, finish
        self._cancelled = threading.Event()
        self._next_report = 0.0
        self._thread = threading.Thread(target=self._run, name="hamilcar search", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def cancel(self) -> None:
        """Stop at the search's next report of progress."""
        self._cancelled.set()

    def wait(self) -> None:
        """Block until `finish` has been called. Interrupting the wait cancels the job."""
        try:
            self._thread.join()
        except KeyboardInterrupt:
            self.cancel()
            raise

    def _progress(self, stage: str, fraction: float | None) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + REFRESH_SECONDS
            self._report(stage, fraction)

    def _run(self) -> None:
        try:
            outcome = self._work(self._progress)
        except (Cancelled, Exception) as error:
            outcome = error
        self._finish(outcome)
