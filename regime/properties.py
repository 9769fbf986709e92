"""A cached property for objects that several threads work on at once."""

import contextlib
import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    cached_property = functools.cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """Python 3.11's has one lock for all instances, which would make each visitor wait for another's fit."""

        def __init__(self, function):
            super().__init__(function)
            self.lock = contextlib.nullcontext()
