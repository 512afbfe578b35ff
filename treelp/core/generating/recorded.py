"""A `random.Random` whose draws are choices, so that the user's own generator can be replayed and shrunk."""

from random import Random
from typing import Any

from treelp.core.generating.choices import LARGEST_CHOICE, Choices
from treelp.core.user_code import UserCodeError

BASE = LARGEST_CHOICE + 1
# A loop that draws until it gets something new never ends on choices that are all 0.
MOST_ZEROS = 5000
GOLDEN = 0.6180339887498949


class UnmadeError(UserCodeError):
    """The user's generator makes no instance of these choices."""


class RecordedRandom(Random):
    def __init__(self, choices: Choices) -> None:
        super().__init__(0)
        self._choices, self._zeros = choices, 0

    def _randbelow(self, count: int) -> int:
        if count > BASE:
            return (self._randbelow(-(-count // BASE)) * BASE + self._randbelow(BASE)) % count
        if count <= 1:
            return 0
        value = self._choices.integer(0, count - 1)
        self._zeros = 0 if value else self._zeros + 1
        if self._zeros > MOST_ZEROS:
            raise UnmadeError("the generator draws without end")
        return value

    def getrandbits(self, bits: int, /) -> int:
        return self._randbelow(1 << bits)

    def random(self) -> float:
        """The simplest is nearly 1, so that `if rng.random() < p` shrinks to leaving the item out."""
        return (LARGEST_CHOICE - self._randbelow(BASE) + self._randbelow(BASE) * GOLDEN % 1) / BASE

    def __reduce__(self) -> Any:
        raise TypeError("an instance cannot hold its rng")
