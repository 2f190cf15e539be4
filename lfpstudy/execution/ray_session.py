"""Connect to a Ray cluster, or start a Ray that stays on this machine."""

import logging
import os
import shutil
import signal
import site
import socket
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch
from urllib.parse import urlsplit

import psutil
import ray

from lfpstudy.errors import InputError, LfpStudyError
from lfpstudy.machine import usable_cores

log = logging.getLogger(__name__)


@contextmanager
def ray_session(address: str | None, cpus: int | None) -> Iterator[bool]:
    """Yields whether the Ray is our own. A connection that the caller has made is used as it is."""
    if ray.is_initialized():
        if address:
            log.warning("this process is already connected to Ray, so %s is not used", address)
        yield False
        return
    address = address or os.environ.get("RAY_ADDRESS")  # `ray job submit` sets it
    is_own = not address or address == "local"
    with ExitStack() as stack:
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
        stack.callback(ray.shutdown)
        if is_own:
            with _private(home):
                _init(address="local", num_cpus=cpus or usable_cores(), include_dashboard=False)
        else:
            _check_reachable(str(address))
            _init(address=address)
        yield is_own


def _init(**options: Any) -> None:
    on_termination = signal.getsignal(signal.SIGTERM)
    try:
        # Under `uv run`, workers would otherwise rebuild the environment.
        with patch.object(_ray_constants(), "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False, create=True):
            ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
    except Exception as error:
        raise LfpStudyError(f"cannot use Ray at {options['address']!r}: {error}") from None
    finally:
        if threading.current_thread() is threading.main_thread():  # Ray installs its own
            signal.signal(signal.SIGTERM, on_termination)


def _ray_constants() -> Any:
    """Where Ray keeps the settings that it read from the environment on import."""
    from ray._private import ray_constants

    return ray_constants


@contextmanager
def _private(home: Path) -> Iterator[None]:
    """A Ray started in here listens on loopback and contacts nobody."""
    # Unless it finds this file in its home, Ray probes the metadata addresses of clouds.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    # One process must show the same token to every Ray that it starts, and Ray takes no link.
    usual = Path.home() / ".ray"
    with suppress(OSError):
        shutil.copytree(usual, home / ".ray")
    environment = {
        "HOME": str(home),
        "PYTHONUSERBASE": site.getuserbase(),  # workers still need the real home's packages
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "disabled",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    }
    with (
        patch.dict(os.environ, environment),
        patch.object(_ray_constants(), "ENABLE_RAY_CLUSTER", False, create=True),
    ):
        yield
    if not (usual / "auth_token").exists():
        with suppress(OSError):
            shutil.copytree(home / ".ray", usual, dirs_exist_ok=True)


def _check_reachable(address: str) -> None:
    """Ray would retry a wrong address for minutes."""
    if address == "auto":
        return
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        if parts.scheme not in ("", "ray") or not (parts.hostname and parts.port):
            raise ValueError
    except ValueError:
        raise InputError(
            f"the address must be auto, HOST:PORT or ray://HOST:PORT, not {address!r}"
        ) from None
    try:
        socket.create_connection((parts.hostname, parts.port), timeout=10).close()
    except OSError as error:
        raise LfpStudyError(f"no Ray cluster answers at {address}: {error}") from None
    if parts.scheme != "ray" and not _is_ray_node():
        raise InputError(
            f"{address} can be used only on a node of that cluster, and this machine runs none: "
            f"give ray://{parts.hostname}:10001, or use `ray submit`"
        )


def _is_ray_node() -> bool:
    return any("raylet" in (each.info["name"] or "") for each in psutil.process_iter(["name"]))
