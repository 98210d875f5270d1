"""Measures are asked for by several tables and files, and are taken once."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Subject = TypeVar("Subject")
Value = TypeVar("Value")


def remembered(measure: Callable[[Subject], Value]) -> Callable[[Subject], Value]:
    """Keep the measure of an immutable value while that lives. It must not refer to the value."""
    known: WeakKeyDictionary[Subject, Value] = WeakKeyDictionary()

    @wraps(measure)
    def recalled(subject: Subject) -> Value:
        if subject not in known:
            known[subject] = measure(subject)
        return known[subject]

    return recalled
