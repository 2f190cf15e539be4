import os
import shutil
import time

import pytest

from lfpstudy import report, run
from lfpstudy.analysis import pipeline
from lfpstudy.analysis.report import csv
from lfpstudy.cli import main
from lfpstudy.execution import sharing
from tests.execution.support import DEADLINE, GAMES, STUDY, files


@pytest.fixture
def share(monkeypatch):
    monkeypatch.setattr(sharing, "usable_cores", lambda: 2)
    with sharing.shared_map("math") as share:
        yield share


class Call:
    """Becomes the result of a call in the process that unpickles it."""

    def __init__(self, *call):
        self._call = call

    def __reduce__(self):
        return self._call[0], self._call[1:]


def until_a_helper_answers(share, item):
    deadline = time.monotonic() + DEADLINE
    while time.monotonic() < deadline:
        results = share(str, [item])
        time.sleep(0.05)
        if "Call" not in (answer := next(results)):
            return answer
    raise TimeoutError


def test_results_come_in_order_and_some_from_a_helper(share):
    assert int(until_a_helper_answers(share, Call(os.getpid))) != os.getpid()
    assert list(share(abs, range(0, -100, -1))) == list(range(100))


def test_an_error_is_raised_here_and_a_dead_helper_loses_nothing(share):
    until_a_helper_answers(share, Call(os.getpid))
    results = share(str, [Call(os._exit, 1), 2])
    time.sleep(0.2)
    assert ["Call" in each for each in results] == [True, False]
    with pytest.raises(ValueError, match="invalid literal"):
        list(share(int, ["1", "x"]))


def test_the_command_writes_the_files_of_the_function(inline, tmp_path, monkeypatch):
    """Although it works in batches, shares them, and keeps only some rows."""
    games = GAMES | {"count": csv.MOST_FAINT_LINES + 2}
    run(STUDY | {"games": games, "eta": 1, "step": [{}, {"c": 1}]}, tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    report(tmp_path / "a")
    monkeypatch.setattr(pipeline, "_BATCH_CELLS", 5)
    assert main(["report", str(tmp_path / "b")]) == 0
    ours, theirs = (files(tmp_path / name / "report").items() for name in "ab")
    assert {k.name: data for k, data in ours} == {k.name: data for k, data in theirs}
