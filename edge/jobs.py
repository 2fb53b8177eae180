"""Long analyses, one at a time, in a low-priority process with progress and cancel."""

import importlib
import json
import logging
import os
import subprocess
import sys
import threading
import time
import traceback
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from edge.errors import ConflictError, EdgeError, NotFoundError

log = logging.getLogger(__name__)

MOST_WAITING = 8
MOST_REMEMBERED = 32
PROGRESS_EVERY_S = 0.2


@dataclass
class Job:
    function: str
    arguments: dict[str, Any]
    id: str = field(default_factory=lambda: uuid.uuid4().hex)
    state: str = "waiting"  # then running; then done, failed or cancelled
    progress: float = 0.0
    result: Any = None
    error: str | None = None
    process: "subprocess.Popen[str] | None" = None

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "running")

    def describe(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("id", "state", "progress", "result", "error")}


class Jobs:
    """Thread-safe. Arguments and results are small JSON; anything large goes through a file."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._runner = ThreadPoolExecutor(1, thread_name_prefix="jobs")

    def submit(self, function: str, **arguments: Any) -> Job:
        """Run "module:function" with these arguments and `progress`, which takes the share done.

        Asking again for a job that is still open returns that job.
        """
        with self._lock:
            open_jobs = [job for job in self._jobs.values() if job.is_open]
            for job in open_jobs:
                if (job.function, job.arguments) == (function, arguments):
                    return job
            if len(open_jobs) >= MOST_WAITING:
                raise ConflictError(f"{MOST_WAITING} analyses are waiting. Let one finish first.")
            for old in [job for job in self._jobs.values() if not job.is_open][:-MOST_REMEMBERED]:
                del self._jobs[old.id]
            job = Job(function, arguments)
            self._jobs[job.id] = job
            self._runner.submit(self._run, job)
        return job

    def get(self, job_id: str) -> Job:
        if job := self._jobs.get(job_id):
            return job
        raise NotFoundError("That analysis is no longer known. Start it again.")

    def cancel(self, job_id: str) -> None:
        with self._lock:
            if (job := self.get(job_id)).is_open:
                job.state = "cancelled"
                if job.process:
                    job.process.kill()

    def close(self) -> None:
        for job_id in list(self._jobs):
            self.cancel(job_id)
        self._runner.shutdown()

    def _run(self, job: Job) -> None:
        outcome: dict[str, Any] = {}
        try:
            outcome = self._follow(job)
        except Exception:
            log.exception("The analysis %s could not be run", job.function)
        with self._lock:
            job.process = None
            if "result" in outcome and job.is_open:
                job.result, job.progress, job.state = outcome["result"], 1.0, "done"
            elif job.is_open:
                if "error" not in outcome:
                    log.error("%s failed: %s", job.function, outcome.get("crash", "it was killed"))
                failed = "The analysis failed. Ask a technician to read the log."
                job.error, job.state = outcome.get("error", failed), "failed"

    def _follow(self, job: Job) -> dict[str, Any]:
        request = json.dumps([job.function, job.arguments], default=str) + "\n"
        with self._lock:
            if not job.is_open:
                return {}
            # Its own session, so that Ctrl-C reaches the daemon alone.
            job.process = process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                start_new_session=True,
            )
            job.state = "running"
        with process:
            assert process.stdin and process.stdout
            process.stdin.write(request)
            process.stdin.flush()
            for message in map(json.loads, process.stdout):
                if "progress" not in message:
                    return dict(message)
                job.progress = message["progress"]
        return {}


def _work() -> None:
    os.nice(19)
    # If memory runs out, the kernel should take this process and not the monitor.
    with open("/proc/self/oom_score_adj", "w") as score:  # noqa: PTH123
        score.write("1000")
    function, arguments = json.loads(sys.stdin.readline())
    # The pipe closes when the daemon dies, and nobody is left to want the result.
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # libraries print
    due_s = 0.0

    def progress(share: float) -> None:
        nonlocal due_s
        if time.monotonic() >= due_s:
            due_s = time.monotonic() + PROGRESS_EVERY_S
            print(json.dumps({"progress": round(float(share), 3)}), file=replies)

    try:
        module, _, name = function.partition(":")
        result = getattr(importlib.import_module(module), name)(progress=progress, **arguments)
        reply = json.dumps({"result": result}, allow_nan=False)
    except EdgeError as error:
        reply = json.dumps({"error": str(error)})
    except Exception as error:
        # Where it failed, but not its message, which may name a patient's file.
        where = "".join(traceback.format_tb(error.__traceback__))
        reply = json.dumps({"crash": f"{type(error).__name__}\n{where}"})
    print(reply, file=replies)


if __name__ == "__main__":
    _work()
