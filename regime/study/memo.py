"""A bounded store of results, safe to share between threads."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Result = TypeVar("Result")


class Memo:
    """Keeps the most recently used results, up to a number of them and a total size. Failures are not kept."""

    def __init__(self, most_entries: int = 256, most_cells: int = 40_000_000) -> None:
        self._most_entries, self._most_cells = most_entries, most_cells
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._cells = 0
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries

    def recall(self, key: Hashable, compute: Callable[[], Result], cells: int = 0) -> Result:
        """The result under `key`, computed if it is not there. `cells` is roughly how many numbers it holds."""
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key][0]
        result = compute()  # outside the lock, so that no visitor waits for another's work
        with self._lock:
            if key not in self._entries:
                self._entries[key] = result, cells
                self._cells += cells
            while len(self._entries) > self._most_entries or (
                self._cells > self._most_cells and len(self._entries) > 16
            ):
                self._cells -= self._entries.popitem(last=False)[1][1]
        return result
