"""The two ways that a job can fail: bad input, or an engine that gives no answer."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

HELD_PREFIX = "esker-held-"  # of the folder that holds a script's data as files, whose paths would tell a user nothing
_HELD_FILE = re.compile(rf"(?:\w:)?[^:]*?{HELD_PREFIX}\w+[/\\]\w+[/\\](\w+)\.\w+")


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. `place` is a key of the site file, a flag, or a file and row."""

    place: str
    message: str
    remedy: str
    # Internal: the keys, with * for any text, of which a faulty one would be enough to cause this problem.
    symptom_of: Sequence[str] = field(default=(), repr=False, compare=False)
    # Internal: lets a caller know a kind of problem without reading its text.
    code: str = field(default="", repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "place", _HELD_FILE.sub(r"the \1 given in memory", self.place))

    def __str__(self) -> str:
        return f"{self.place}: {self.message.rstrip('.')}. {self.remedy}".strip()


class InputError(ValueError):
    """The input cannot be used.

    `problems` lists everything that was found. Each has a `place`, a `message` and a `remedy`.
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class EngineError(RuntimeError):
    """An executable is missing, crashed, ran out of time or did not converge.

    The first of `sentences` says what happened, and any others add the likely cause and the remedy. `folder` holds
    the files of the run, if there are any.
    """

    def __init__(self, *sentences: object, folder: Path | None = None) -> None:
        super().__init__(*sentences)
        self.folder = folder

    def __str__(self) -> str:
        if self.folder:
            return f"{reason(self)} Its files are in {self.folder}."
        return reason(self)


def reason(error: EngineError) -> str:
    """The message without the pointer to the files, for when they are gone by the time that it is read."""
    return " ".join(str(sentence) for sentence in error.args if sentence)


def refuse(place: object, message: str, remedy: str, symptom_of: Sequence[str] = ()) -> InputError:
    """The error for a single problem, ready to raise."""
    return InputError(Problem(str(place), message, remedy, symptom_of))


class Problems:
    """Gathers problems, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def add(self, place: object, message: str, remedy: str, symptom_of: Sequence[str] = (), code: str = "") -> None:
        self.found.append(Problem(str(place), message, remedy, symptom_of, code))

    @contextmanager
    def at(self, key: str = "") -> Iterator[None]:
        """Keep the problems of an InputError raised in the block, with `key` put before their place."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                place = problem.place
                if not place.startswith(key):
                    place = f"{key}: {place}"
                self.found.append(replace(problem, place=place.removesuffix(": ")))

    def raise_if_any(self) -> None:
        if self.found:
            distinct = dict.fromkeys(self.found)
            raise InputError(*distinct)
