import time
from types import SimpleNamespace

import pytest

from lfpstudy.execution.writer import Writer


def test_the_failure_of_the_last_write_is_raised():
    dataset = SimpleNamespace(write_part=lambda kind, data: 1 / 0)
    with pytest.raises(ZeroDivisionError), Writer(dataset, "trajectories") as writer:
        writer.write(b"last")


def test_ctrl_c_waits_for_what_was_handed_over():
    stored = []

    def write_slowly(kind, data):
        time.sleep(0.05)
        stored.append(data)

    def write_and_stop():
        with Writer(SimpleNamespace(write_part=write_slowly), "trajectories") as writer:
            for data in range(30):
                writer.write(data)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_and_stop()
    assert sorted(stored) == list(range(30))
