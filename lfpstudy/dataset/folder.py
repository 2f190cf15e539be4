"""A folder, on disk, in memory or in S3, in which a file appears whole or not at all."""

import errno
import logging
import os
import re
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from lfpstudy.errors import InputError, LfpStudyError

Location = str | os.PathLike[str]
log = logging.getLogger(__name__)

_ENOTSUPP = 524  # which NFS and Cray's file systems let out of the kernel
LOCK, UNFINISHED = ".lock", ".unfinished-"
# What operating systems, editors, file servers and git leave in a folder.
_CLUTTER = re.compile(
    r"""((eh)?thumbs(_vista)?\.db | desktop\.ini | \._.* | \.ds_store | \.localized | icon\r
    | __macosx | \.appledouble | \.spotlight-v100 | \.fseventsd | \.trash.* | \.temporaryitems
    | \$recycle\.bin | system\ volume\ information | .*:zone\.identifier | \.directory
    | \.ipynb_checkpoints | @eadir | \.nfs[0-9a-f]+ | \.fuse_hidden.* | lost\+found
    | \.dropbox(\.attr)? | \.git(ignore|keep|attributes) | \.lock)""",
    re.IGNORECASE | re.VERBOSE,
)
Item = TypeVar("Item")
Result = TypeVar("Result")


class Folder(ABC):
    """Names are relative, with forward slashes."""

    location: str

    def __str__(self) -> str:
        return self.location

    @abstractmethod
    def names(self, subfolder: str = "") -> list[str]:
        """What a subfolder holds; nothing if it does not exist."""

    @abstractmethod
    def read(self, name: str) -> bytes:
        """Raises FileNotFoundError if there is no such file."""

    @abstractmethod
    def _write(self, name: str, data: bytes) -> None: ...

    @abstractmethod
    def delete(self, name: str) -> None: ...

    def write(self, name: str, data: bytes) -> None:
        try:
            self._write(name, data)
        except OSError as error:
            raise LfpStudyError(
                f"cannot write {self}/{name}: {error.strerror or error}. What was stored is "
                "intact; once that is mended, the same command continues."
            ) from None

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other runs out, where the storage can."""
        yield

    def in_use(self) -> bool:
        return False

    def hurry(self) -> None:  # noqa: B027
        """Stop waiting for storage that is failing."""


def is_draft(name: str) -> bool:
    return bool(re.fullmatch(re.escape(UNFINISHED) + "[0-9a-f]{32}", name))


def is_clutter(name: str) -> bool:
    """Whether a folder that holds only such names is empty to its owner."""
    return is_draft(name) or bool(_CLUTTER.fullmatch(name))


def open_folder(location: Location | Folder) -> Folder:
    if isinstance(location, Folder):
        return location
    if not isinstance(location, str | os.PathLike):
        raise InputError(f"a study's results or folder is needed, not a {type(location).__name__}")
    text = os.fspath(location)
    if match := re.fullmatch(r"s3://([\w.-]+)(/.*)?", text, re.IGNORECASE):
        from lfpstudy.dataset.s3 import S3Folder

        return S3Folder(match[1], match[2] or "")
    if "://" in text or text.lower().startswith("s3:") or not text:
        raise InputError(f"{text!r} is neither a local folder nor s3://bucket/prefix")
    return LocalFolder(Path(text).expanduser())


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """`map`, for work that mostly waits for storage."""
    threads = ThreadPoolExecutor(4)
    try:
        yield from threads.map(function, items)
    finally:
        threads.shutdown(cancel_futures=True)


class LocalFolder(Folder):
    def __init__(self, path: Path) -> None:
        for place in (path, *path.parents):
            if place.exists() and not place.is_dir():
                raise InputError(f"{place} is a file, not a folder")
        self.location, self.path = str(path), path.absolute()

    def names(self, subfolder: str = "") -> list[str]:
        try:
            return sorted(entry.name for entry in (self.path / subfolder).iterdir())
        except FileNotFoundError:
            return []
        except NotADirectoryError:
            raise InputError(f"{self}/{subfolder.rstrip('/')} is a file, not a folder") from None

    def read(self, name: str) -> bytes:
        return (self.path / name).read_bytes()

    def _write(self, name: str, data: bytes) -> None:
        target = self.path / name
        target.parent.mkdir(parents=True, exist_ok=True)
        # Parquet readers skip names that start with a dot.
        draft = target.with_name(UNFINISHED + uuid.uuid4().hex)
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)

    def delete(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        lock = FileLock(self.path / LOCK)
        if self._has_foreign_lock():
            raise InputError(f"{self}/{LOCK} is not lfpstudy's: move it, or use another folder")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if self._can_lock():
                lock.acquire(timeout=1)  # long enough to outlast a look by `in_use`
            else:
                log.warning("%s has no file locks, so nothing keeps a second run out of it", self)
        except Timeout:
            raise LfpStudyError(f"{self} is in use by another run") from None
        except OSError as error:
            raise LfpStudyError(f"cannot write to {self}: {error.strerror}") from None
        try:
            yield
        finally:
            lock.release()

    def in_use(self) -> bool:
        if (self.path / LOCK).exists() and not self._has_foreign_lock() and self._can_lock():
            try:
                with FileLock(self.path / LOCK, timeout=0):
                    pass
            except OSError as error:
                return isinstance(error, Timeout)
        return False

    def _can_lock(self) -> bool:
        """Lustre and NFS may be mounted without locks."""
        try:
            import fcntl

            with (self.path / LOCK).open("ab") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except ImportError:  # Windows has locks of its own
            return True
        except OSError as error:
            return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, _ENOTSUPP)
        return True

    def _has_foreign_lock(self) -> bool:
        """Locking empties the file, and ours never holds anything."""
        return (self.path / LOCK).is_file() and (self.path / LOCK).stat().st_size > 0


class MemoryFolder(Folder):
    def __init__(self) -> None:
        self.location, self._files = "memory", dict[str, bytes]()

    def names(self, subfolder: str = "") -> list[str]:
        prefix = subfolder and subfolder.rstrip("/") + "/"
        inside = [name.removeprefix(prefix) for name in [*self._files] if name.startswith(prefix)]
        return sorted({name.partition("/")[0] for name in inside})

    def read(self, name: str) -> bytes:
        if name not in self._files:
            raise FileNotFoundError(name)
        return self._files[name]

    def _write(self, name: str, data: bytes) -> None:
        self._files[name] = data

    def delete(self, name: str) -> None:
        self._files.pop(name, None)
