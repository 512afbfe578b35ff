"""Remembering a costly fact about an instance for as long as the instance lives."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Key = TypeVar("Key")
Fact = TypeVar("Fact")


def per_instance(function: Callable[[Key], Fact]) -> Callable[[Key], Fact]:
    """Cache a function of one frozen instance. The fact must not refer back to the instance."""
    known: WeakKeyDictionary[Key, Fact] = WeakKeyDictionary()

    @wraps(function)
    def remembered(instance: Key) -> Fact:
        if instance not in known:
            known[instance] = function(instance)
        return known[instance]

    return remembered
