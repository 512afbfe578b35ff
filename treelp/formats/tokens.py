"""Files that are a stream of numbers, in which line breaks may mean nothing."""

from functools import cached_property

import numpy as np

from treelp.core.arrays import Indices, starts_of
from treelp.core.errors import InputError
from treelp.core.numbers import Numbers
from treelp.formats.text import TextFile

# The most nodes, rows or columns that a file may declare.
LARGEST_SIZE = 50_000_000


def is_integer_in(word: str, least: int, most: int) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19 and least <= int(word) <= most


def integers_on_line(
    file: TextFile, line: int, words: list[str], what: str, least: int, most: int
) -> list[int]:
    for word in words:
        if not is_integer_in(word, least, most):
            raise file.error(
                line, f"the {what} {word[:30]!r} is not a whole number from {least} to {most}; mend it"
            )
    return [int(word) for word in words]


class Tokens:
    """The words of a file, read in order. Errors name the line, and the format that was expected."""

    def __init__(self, file: TextFile, format_name: str) -> None:
        self.file = file
        self._format = format_name
        self._words = file.text.split()
        self.position = 0

    @cached_property
    def _line_starts(self) -> Indices:
        return starts_of([len(line.split()) for line in self.file.text.split("\n")])

    def line(self, position: int) -> int:
        return int(np.searchsorted(self._line_starts, min(position, len(self._words) - 1), side="right"))

    def place(self, position: int) -> str:
        return self.file.place(self.line(position))

    def error(self, position: int, message: str) -> InputError:
        return self.file.error(
            self.line(position), f"{message}; check the file, and that its format is {self._format}"
        )

    def skip(self, count: int, what: str) -> range:
        """The positions of the next `count` words. A declared size counts only if the words are there."""
        if self.position + count > len(self._words):
            raise self.error(len(self._words), f"the file ends before {what}")
        self.position += count
        return range(self.position - count, self.position)

    def integers(self, positions: range, what: str, least: int, most: int) -> Indices:
        values = []
        for position in positions:
            word = self._words[position]
            if not is_integer_in(word, least, most):
                raise self.error(
                    position, f"{what} is {word[:30]!r}, not a whole number from {least} to {most}"
                )
            values.append(int(word))
        return np.array(values, np.int64)

    def integer(self, what: str, least: int = 0, most: int = LARGEST_SIZE) -> int:
        return int(self.integers(self.skip(1, what), what, least, most)[0])

    def numbers(self, positions: range, what: str) -> Numbers:
        words = self._words[positions.start : positions.stop : positions.step]
        try:
            return Numbers.of(words, lambda at: f"{self.place(positions[at])}: {what}")
        except InputError as error:
            raise InputError(str(error)) from None

    def finish(self, what: str) -> None:
        if self.position < len(self._words):
            raise self.error(self.position, f"{self._words[self.position][:30]!r} follows the last of {what}")
