"""The one job runner. All engine work goes through it, off the GUI thread."""

import gc
import sys
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Qt, QThreadPool, QTimer, Signal

from engine.errors import Cancelled, InputError
from engine.faults import log_fault
from engine.work import Watch

Result = TypeVar("Result")

# Qt takes Python's lock hundreds of times to paint one plot, and waits this long each time.
_SWITCH_INTERVAL = 0.0002
_BEAT, _LONGEST_WAIT = 0.01, 0.15  # seconds
_FINISHED_ON_CLOSING = ("Writing", "Recording")


@dataclass(eq=False)
class Job:
    key: Hashable
    title: str  # empty for work too brief to show
    on_result: Callable[[Any], None]
    on_error: Callable[[Exception], None]
    progress: tuple[int, int] = (0, 0)
    stopped: bool = False


class JobRunner(QObject):
    """A job outdates any earlier one with its key, which is stopped and never heard from."""

    changed = Signal()  # a job began, ended or made progress
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._pool = QThreadPool(self)
        self._pool.setMaxThreadCount(6)
        self._wanted: dict[Hashable, Job] = {}
        self._running = 0
        self._beat, self._ticks = 0.0, 0  # when the GUI thread last had a turn
        self._ticker = QTimer(self, interval=round(1000 * _BEAT))
        self._ticker.timeout.connect(self._tick)
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        sys.setswitchinterval(_SWITCH_INTERVAL)

    @property
    def shown(self) -> Job | None:
        """The newest job that has a title."""
        return next((job for job in reversed(self._wanted.values()) if job.title), None)

    @property
    def is_idle(self) -> bool:
        return not self._running

    def has(self, key: Hashable) -> bool:
        return key in self._wanted

    def start(
        self,
        key: Hashable,
        work: Callable[[Watch], Result],
        on_result: Callable[[Result], None],
        on_error: Callable[[Exception], None],
        title: str = "",
    ) -> None:
        """Both callbacks run on the GUI thread.

        `work` must not make or use any QObject: Qt's locks and Python's would deadlock.
        """
        job = self._begin(Job(key, title, on_result, on_error))
        self._pool.start(lambda: self._run(job, work))

    def _begin(self, job: Job) -> Job:
        self.drop(job.key)
        self._wanted[job.key] = job
        self._running += 1
        # A collection on a worker's thread could destroy a Qt object there. `_tick` collects.
        gc.disable()
        if not self._ticker.isActive():
            self._ticker.start()
        self.changed.emit()
        return job

    def drop(self, key: Hashable) -> Job | None:
        job = self._wanted.pop(key, None)
        if job:
            job.stopped = True
            self.changed.emit()
        return job

    def cancel(self) -> None:
        """Stop the job that is shown, and tell its owner."""
        job = self.shown
        if job:
            self.drop(job.key)
            job.on_error(Cancelled())

    def shut_down(self) -> None:
        """Work is stopped, apart from writing that the user asked for, which is finished."""
        for key, job in list(self._wanted.items()):
            if job.title not in _FINISHED_ON_CLOSING:
                self.drop(key)
        self._pool.waitForDone()
        for key in list(self._wanted):
            self.drop(key)
        self._ticker.stop()
        gc.enable()

    def _run(self, job: Job, work: Callable[[Watch], object]) -> None:
        def progress(done: int, total: int) -> None:
            job.progress = done, total
            self._give_way()

        try:
            result = None if job.stopped else work(Watch(progress, lambda: job.stopped))
        except Exception as error:
            self._ended.emit(job, None, error)
        else:
            self._ended.emit(job, [result], None)  # boxed, or Qt would convert a named tuple

    def _give_way(self) -> None:
        """A worker waits briefly while the window is busy, since both need Python's lock."""
        beat = self._beat
        while self._beat == beat and 1.5 * _BEAT < time.monotonic() - beat < _LONGEST_WAIT:
            time.sleep(0.003)

    def _deliver(self, job: Job, boxed: list[object], error: Exception | None) -> None:
        self._running -= 1
        if error and not isinstance(error, InputError | Cancelled):
            log_fault(error)
        if not self._running:
            self._ticker.stop()
            gc.enable()
        if job.stopped:
            return
        del self._wanted[job.key]
        self.changed.emit()
        if error:
            job.on_error(error)
        else:
            job.on_result(boxed[0])

    def _tick(self) -> None:
        self._beat, self._ticks = time.monotonic(), self._ticks + 1
        if self._ticks % 10 == 0:
            gc.collect(0)
            self.changed.emit()


class Follower(Generic[Result]):
    """Work that follows a stream of edits. Each run finishes, and the next takes the latest state.

    Dropping the running job for each edit would show nothing until a drag had ended.
    """

    def __init__(
        self,
        jobs: JobRunner,
        prepare: Callable[[], Callable[[Watch], Result]],
        on_result: Callable[[Result], None],
        on_error: Callable[[Exception], None],
    ) -> None:
        self._jobs, self._prepare, self._handlers = jobs, prepare, (on_result, on_error)
        self.is_running = self._is_outdated = False

    def ask(self) -> None:
        self._is_outdated = self.is_running
        if not self.is_running:
            self.is_running = True
            on_result, on_error = (partial(self._finish, handler) for handler in self._handlers)
            self._jobs.start(self, self._prepare(), on_result, on_error)

    def _finish(self, handler: Callable[[Any], None], outcome: object) -> None:
        self.is_running = False
        if self._is_outdated:
            self.ask()
        handler(outcome)
