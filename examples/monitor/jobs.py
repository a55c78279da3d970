"""Adds up numbers through a bounded queue, and prints a log of its calls for `pts monitor`.

The sum is right, and Python raises nothing. But a job that is no number is never marked as done.
"""

import json
import queue
import sys


def log(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


class LoggedQueue:
    """A `queue.Queue` that logs each call. The protocol counts jobs, so their text is left out."""

    def __init__(self, name: str, capacity: int) -> None:
        self.name = name
        self.jobs: queue.Queue[str] = queue.Queue(capacity)
        log(new="Queue", args=[0, 0, capacity], result=name)

    def empty(self) -> bool:
        result = self.jobs.empty()
        log(object=self.name, call="empty", result=result)
        return result

    def put_nowait(self, job: str) -> None:
        try:
            self.jobs.put_nowait(job)
        except queue.Full:
            log(object=self.name, call="put_nowait", refused=True)
            raise
        log(object=self.name, call="put_nowait")

    def get_nowait(self) -> str:
        job = self.jobs.get_nowait()
        log(object=self.name, call="get_nowait")
        return job

    def task_done(self) -> None:
        self.jobs.task_done()
        log(object=self.name, call="task_done")


def drain(jobs: LoggedQueue) -> int:
    total = 0
    while not jobs.empty():
        try:
            total += int(jobs.get_nowait())
        except ValueError:
            continue  # The fault: this skips `task_done`.
        jobs.task_done()
    return total


def main(words: list[str]) -> None:
    jobs = LoggedQueue("jobs", 2)
    total = 0
    for word in words:
        try:
            jobs.put_nowait(word)
        except queue.Full:
            total += drain(jobs)
            jobs.put_nowait(word)
    total += drain(jobs)
    print("the sum is", total, file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1:])
