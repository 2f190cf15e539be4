"""Store results in the background, so that slow storage does not hold up the workers."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self

from lfpstudy.dataset.folder import Folder

_THREADS = 8
_MOST_WAITING = 16


class Writer:
    """Leaving the block, even by Ctrl-C, first stores all that was handed over."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._threads = ThreadPoolExecutor(_THREADS)
        self._waiting: deque[Future[None]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._threads.shutdown()
        if kind is None:
            self.check()

    def write(self, name: str, data: bytes) -> None:
        self._waiting.append(self._threads.submit(self._folder.write, name, data))
        if len(self._waiting) > _MOST_WAITING:
            self._waiting.popleft().result()

    def check(self) -> None:
        """Raise the error of a write that has failed."""
        while self._waiting and self._waiting[0].done():
            self._waiting.popleft().result()
