"""What runs in a worker. It imports little until a task arrives, so that workers start quickly."""

import multiprocessing
import os
import pickle
import signal
import socket
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection

from lfpstudy.provenance import code_digest


def work(driver_code: str, payload: bytes) -> tuple[str, bytes]:
    """Run a pickled task. Returns the status and content of an `Outcome`.

    Keep the name and signature: a driver of another version calls this to be refused.
    """
    if code_digest() != driver_code:
        return "refused", (
            f"a worker on {socket.gethostname()} has other lfpstudy code ({code_digest()}) than "
            f"the driver ({driver_code})"
        ).encode()
    try:
        from lfpstudy.planning.tasks import execute

        return "done", execute(pickle.loads(payload))
    except Exception as error:
        return "failed", f"{type(error).__name__}: {error}".encode(errors="replace")


class _HideUnused:
    """No task uses these, but pyarrow and Numba take half a second to import them if they can."""

    def find_spec(self, name: str, *_: object, **__: object) -> None:
        if name in ("pandas", "scipy.linalg"):
            raise ModuleNotFoundError(f"{name} is hidden from lfpstudy's workers", name=name)


def serve(driver: Connection, driver_code: str) -> None:
    """The life of a local worker."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the driver decides what Ctrl-C ends
    os.environ.update(OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1", OMP_NUM_THREADS="1")
    sys.meta_path.insert(0, _HideUnused())
    threading.Thread(target=_end_with_driver, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            driver.send(work(driver_code, driver.recv_bytes()))


def _end_with_driver() -> None:
    if driver := multiprocessing.parent_process():
        driver.join()
        os._exit(1)
