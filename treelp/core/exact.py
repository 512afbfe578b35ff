"""One exact number: reading it from text or Python, and writing it back."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from treelp.core.errors import InputError
from treelp.core.limits import LARGEST_EXPONENT, MOST_DIGITS

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_RATIO = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")
_WRITTEN = re.compile(r"-?[0-9]++(?:\.[0-9]++|/[1-9][0-9]*+)?+")
_INFINITIES = ("inf", "+inf", "infinity", "+infinity", "∞")


def ratio_of(value: Any) -> tuple[int, int]:
    """Numerator and denominator, not always in lowest terms; (1, 0) stands for infinity.

    A float stands for its shortest decimal. Raises ValueError with a phrase that says what is wrong.
    """
    if isinstance(value, str):
        return _ratio_of_text(value)
    if isinstance(value, int | np.integer | np.bool_):
        return int(value), 1
    if isinstance(value, numbers.Rational):
        return int(value.numerator), int(value.denominator)
    if isinstance(value, float | np.floating | Decimal):
        return _ratio_of_text(str(value))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return ratio_of(value[()])
    raise ValueError(f"is {_shown(value)}, which is not a number")


def _ratio_of_text(text: str) -> tuple[int, int]:
    if len(text) > MOST_DIGITS:
        raise ValueError(f"has more than {MOST_DIGITS} digits; round it")
    whole, _, decimals = text.partition(".")
    digits = whole + decimals
    if digits.isascii() and digits.isdigit():
        return int(digits), 10 ** len(decimals)
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups("")
        if abs(int(exponent or 0)) > LARGEST_EXPONENT:
            raise ValueError(
                f"is {_shown(text)}, with an exponent beyond {LARGEST_EXPONENT}; rescale the data"
            )
        shift = int(exponent or 0) - len(decimals)
        return int(sign + whole + decimals) * 10 ** max(shift, 0), 10 ** max(-shift, 0)
    if (match := _RATIO.fullmatch(text)) and int(match[2]):
        return int(match[1]), int(match[2])
    if text.lower() in _INFINITIES:
        return 1, 0
    found = f"{_shown(text)}, which is not a number" if text else "empty"
    raise ValueError(f"is {found}; write a number such as 3, 2.75 or 1/3")


def is_number(text: str) -> bool:
    try:
        ratio_of(text)
    except ValueError:
        return False
    return True


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def exact(value: Any, what: str = "a value") -> Fraction:
    """A finite exact number. `what` names it in the error.

    >>> exact(0.1) + exact("0.2") == exact(0.3)
    True
    """
    try:
        numerator, denominator = ratio_of(value)
    except ValueError as error:
        raise InputError(f"{what} {error}") from None
    if denominator == 0:
        raise InputError(f"{what} is infinite; give a finite number")
    return Fraction(numerator, denominator)


def is_long_number(value: object) -> bool:
    """Whether it is text as `number_text` writes it, with more digits than data may have."""
    return isinstance(value, str) and len(value) > MOST_DIGITS and _WRITTEN.fullmatch(value) is not None


def stored_number(value: Any) -> Fraction:
    """A number of a result. A large LP's vertex has thousands of digits, though its data are short."""
    if not is_long_number(value):
        return value if type(value) is Fraction else exact(value, "a number of the result")
    from flint import fmpz  # which, unlike `int`, reads any number of digits, and quickly

    above, _, below = value.partition("/")
    digits, _, decimals = above.partition(".")
    return Fraction(int(fmpz(digits + decimals)), int(fmpz(below or 1)) * 10 ** len(decimals))


def whole(value: Any, what: str, least: int = 0) -> int:
    """An integer of at least `least`. `what` names it in the error."""
    number = exact(value, what)
    if number.denominator != 1 or number < least:
        raise InputError(f"{what} is {number_text(number)}; give a whole number of at least {least}")
    return int(number)


def number_text(value: Fraction | int | float) -> str:
    """Text that `Fraction` reads back: a decimal where one is exact, else a ratio.

    >>> [number_text(Fraction(n, 12)) for n in (156, 33, 100)]
    ['13', '2.75', '25/3']
    """
    if value == math.inf:
        return "inf"
    number = value if isinstance(value, Fraction) else exact(value)
    denominator = number.denominator
    if denominator == 1:
        return _digits(number.numerator)
    places = denominator.bit_length()
    if pow(10, places, denominator):
        return ratio_text(number)
    digits = _digits(abs(number.numerator) * 10**places // denominator).rjust(places + 1, "0")
    return f"{'-' if number < 0 else ''}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def ratio_text(number: Fraction) -> str:
    """As `str` gives it, but of any length."""
    if number.denominator == 1:
        return _digits(number.numerator)
    return f"{_digits(number.numerator)}/{_digits(number.denominator)}"


def _digits(integer: int) -> str:
    """`str` refuses an integer of more than 4,300 digits, which products of long numbers reach."""
    if integer.bit_length() < 2000:
        return str(integer)
    from flint import fmpz

    return str(fmpz(integer))


class Rounded(Fraction):
    """A value that the user's code worked out in floats, so that its last digits mean nothing."""


def close(first: Fraction, second: Fraction) -> bool:
    """Equal; or equal to nine digits, if either is only a float's value."""
    rounded = isinstance(first, Rounded) or isinstance(second, Rounded)
    return first == second or (
        rounded and abs(first - second) * 10**9 <= max(abs(first), abs(second), Fraction(1, 1000))
    )
