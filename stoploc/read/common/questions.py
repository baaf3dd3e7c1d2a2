"""The choices that a file leaves open: those that its reader guessed, and those it must ask."""

from collections.abc import Sequence
from dataclasses import dataclass

from stoploc.base.errors import InputError
from stoploc.base.phrases import listing
from stoploc.read.common.file_hints import Hints


@dataclass(frozen=True)
class Guess:
    """A choice among the `options` that a file offers, which the user can change by a hint.

    `hint` is the field of `Hints` that decides it, and `label` is the title of its control in the
    dashboard. `chosen` is empty if the reader could not choose. `only_one` is set where the hint
    takes a list, but only one option can be read, as with the sheets of a workbook.
    """

    hint: str
    label: str
    chosen: tuple[str, ...]
    options: tuple[str, ...]
    only_one: bool = False

    @property
    def takes_list(self) -> bool:
        """Whether the hint's value is a tuple of names, rather than one name."""
        return isinstance(getattr(Hints(), self.hint), tuple)

    @property
    def allows_several(self) -> bool:
        """Whether the user may choose more than one of the options."""
        return self.takes_list and not self.only_one


class FileQuestion(InputError):
    """A file can be read in several ways, and the user must choose among those in `guess`.

    The message may be a note, which `worded` puts into a reader's words.
    """

    def __init__(self, message: str, guess: Guess | None = None) -> None:
        super().__init__(message)
        self.guess = guess
        self.role = ""  # of the file, once it is known


class NoCoordinates(FileQuestion):
    """A table has no coordinates. If it is of people, a file of boundaries may place them."""


def quoted(names: Sequence[str]) -> str:
    """List up to twelve names in quotation marks, as in '“A”, “B” and “C”'."""
    return listing([f"“{name}”" for name in names], most=12)
