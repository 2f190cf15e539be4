"""Progress on standard error: a bar on a terminal, plain lines elsewhere."""

import sys
import time
from collections import deque
from types import TracebackType
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from lfpstudy.units import duration

_FIRST_PAUSE, _LONGEST_PAUSE = 5.0, 60.0  # between plain lines


class Meter:
    """Counts rows, but measures progress and the time left by their expected cost."""

    def __init__(
        self, what: str, rows: int = 1, cost: float = 1, *, visible: bool, brief: bool = False
    ) -> None:
        """A `brief` meter leaves no closing line."""
        self._brief, self._note = brief, ""
        self._what, self._rows, self._cost, self._visible = what, rows, cost, visible
        self._rows_done, self._cost_done = 0, 0.0
        self._began = self._printed = time.monotonic()
        # Only recent tasks: the first ones include start-up, and a cluster changes size.
        self._recent: deque[tuple[float, float]] = deque(maxlen=500)
        self._pause = _FIRST_PAUSE
        self._bar = Progress(
            TextColumn(f"{what:<12}"),
            BarColumn(),
            TaskProgressColumn(),
            TextColumn("{task.description}"),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=not (visible and sys.stderr.isatty()),
        )
        self._line = self._bar.add_task(self._summary(), total=cost)

    def __enter__(self) -> Self:
        if not self._bar.disable:
            self._bar.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, _: object, __: TracebackType | None
    ) -> None:
        if not self._bar.disable:
            self._bar.stop()
        if kind is None and not self._brief:
            elapsed = duration(time.monotonic() - self._began)
            self._print(f"{self._rows_done:,} of {self._rows:,} in {elapsed}")

    def expect(self, rows: int, cost: float, note: str = "") -> None:
        """The whole may change as the work goes on."""
        self._rows, self._cost, self._note = rows, cost, note
        self._bar.update(self._line, total=cost)

    def count(self, done: int, rows: int) -> None:
        """For rows of equal cost."""
        self.expect(rows, rows)
        self.reach(done, done)

    def reach(self, rows: int, cost: float) -> None:
        now = time.monotonic()
        if cost > self._cost_done:
            self._rows_done, self._cost_done = rows, cost
            self._recent.append((now, cost))
        self._bar.update(self._line, completed=self._cost_done, description=self._summary())
        if self._bar.disable and now > self._printed + self._pause:
            self._print(f"{self._cost_done / self._cost:.0%}, {self._summary()}")
            self._printed, self._pause = now, min(1.5 * self._pause, _LONGEST_PAUSE)

    def _summary(self) -> str:
        count = f"{self._rows_done:,} of {'about ' * bool(self._note)}{self._rows:,}"
        count += f", {self._note}" * bool(self._note)
        if not self._recent and time.monotonic() > self._began + _FIRST_PAUSE:
            return f"{count} (tasks are long, or a first run is compiling)"
        if len(self._recent) < 4:
            return count
        (then, cost_then), (last, _) = self._recent[0], self._recent[-1]
        left = (self._cost - self._cost_done) * (last - then) / (self._cost_done - cost_then)
        return f"{count}, about {duration(max(left, 1))} left"

    def _print(self, text: str) -> None:
        if self._visible:
            print(f"{self._what}: {text}", file=sys.stderr, flush=True)
