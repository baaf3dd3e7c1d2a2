"""What a worker gets once, and the runs that refer to it."""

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
        self._things = (task, *shared)
        self._packed = pickle.dumps(self._things, pickle.HIGHEST_PROTOCOL)

    def __getstate__(self) -> dict[str, bytes]:
        return {"_packed": self._packed}

    @cached_property
    def _things(self) -> tuple[Any, ...]:
        return tuple(pickle.loads(self._packed))

    def pack(self, value: object) -> bytes:
        file, places = io.BytesIO(), {id(own): place for place, own in enumerate(self._things)}

        class Packer(pickle.Pickler):
            def persistent_id(self, own: object) -> int | None:
                return places.get(id(own))

        Packer(file, pickle.HIGHEST_PROTOCOL).dump(value)
        return file.getvalue()

    def unpack(self, packed: bytes) -> Any:
        class Unpacker(pickle.Unpickler):
            persistent_load = self._things.__getitem__

        return Unpacker(io.BytesIO(packed)).load()

    def run(self, job: bytes, seconds: float, cancel: Event) -> bytes:
        """On a worker: the packed result, which is None if it was too late to begin."""
        try:
            task, own = self._things[0], self.unpack(job)
            return self.pack(None if cancel.is_set() else task(own, seconds, cancel))
        except Exception as error:
            error.add_note(f"On a worker:\n{traceback.format_exc()}")
            return pickle.dumps(error)

    def result(self, packed: bytes) -> Any:
        if isinstance(found := self.unpack(packed), Exception):
            raise found
        return found
