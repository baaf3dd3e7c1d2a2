"""The data that a worker gets only once, and the packing of jobs and results that refer to it."""

import io
import pickle
import traceback
from collections.abc import Callable, Sequence
from functools import cached_property
from threading import Event
from typing import Any

Task = Callable[[Any, float, Event], Any]  # of a job, the seconds that it may take, and a cancel


class WorkerPayload:
    """A `task` and the large things that its jobs share. Jobs and results travel without these."""

    def __init__(self, task: Task, shared: Sequence[object]) -> None:
        self._shared = (task, *shared)
        self._packed = pickle.dumps(self._shared, pickle.HIGHEST_PROTOCOL)

    def __getstate__(self) -> dict[str, bytes]:
        return {"_packed": self._packed}

    @cached_property
    def _shared(self) -> tuple[Any, ...]:
        return tuple(pickle.loads(self._packed))

    def pack(self, value: object) -> bytes:
        """Pickle a value, with a reference in place of each shared object in it."""
        file, places = (
            io.BytesIO(),
            {id(shared): place for place, shared in enumerate(self._shared)},
        )

        class Packer(pickle.Pickler):
            def persistent_id(self, part: object) -> int | None:
                return places.get(id(part))

        Packer(file, pickle.HIGHEST_PROTOCOL).dump(value)
        return file.getvalue()

    def unpack(self, packed: bytes) -> Any:
        """Restore what `pack` made, with this side's copies of the shared objects."""

        class Unpacker(pickle.Unpickler):
            persistent_load = self._shared.__getitem__

        return Unpacker(io.BytesIO(packed)).load()

    def run(self, job: bytes, seconds: float, cancel: Event) -> bytes:
        """Run a packed job on a worker, and return its packed result or error.

        The result is None if the job was cancelled before it began.
        """
        try:
            task, unpacked = self._shared[0], self.unpack(job)
            return self.pack(None if cancel.is_set() else task(unpacked, seconds, cancel))
        except Exception as error:
            error.add_note(f"On a worker:\n{traceback.format_exc()}")
            return pickle.dumps(error)

    def result(self, packed: bytes) -> Any:
        """Unpack what `run` returned, and raise it if it is an error."""
        if isinstance(found := self.unpack(packed), Exception):
            raise found
        return found
