"""The program of a worker on this machine. It gets a payload, then jobs, or None to cancel."""

import os
import pickle
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any


def main() -> None:
    """Run the jobs from the standard input in turn, and write each result to the output."""
    # Solvers print as they please, so the two pipes move out of their way.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    jobs, cancel = SimpleQueue[Any](), Event()

    def listen() -> None:
        try:
            for message in iter(lambda: pickle.load(questions), None):
                jobs.put(message)
            cancel.set()
            questions.read()
        finally:  # StopLoc itself has ended
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    payload = jobs.get()
    while True:
        pickle.dump(payload.run(*jobs.get(), cancel), answers)
        answers.flush()


if __name__ == "__main__":
    main()
