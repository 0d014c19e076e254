"""Output that appears whole or not at all, and never in place of an input."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from rot_bridge.errors import RotBridgeError, SettingError

_MOST_LINKS = 40  # in a chain, as the kernel allows
_SCRATCH = ".rot_bridge-"


def refuse_to_replace(target: Path, inputs: Iterable[Path], name: str = "") -> None:
    """Links are followed, and a folder's files are inputs. ``name`` is the target's, in words."""
    if not (target.is_file() or target.is_dir() or target.is_fifo()):
        return
    for source in filter(Path.exists, inputs):
        parts = filter(Path.exists, source.iterdir() if source.is_dir() else ())
        if (
            target.samefile(source)
            or any(map(target.samefile, parts))
            or source.resolve() in target.resolve().parents
        ):
            problem = "is an input, or part of one: write elsewhere"
            raise SettingError(f"{name or target} {problem}", "output")


def _descriptor(target: Path) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_MOST_LINKS):
        if target.name.isdecimal() and target.parent.resolve() == Path("/dev/fd").resolve():
            return int(target.name)
        if not target.is_symlink():
            break
        target = target.parent / os.readlink(target)
    return None


@contextlib.contextmanager
def whole(target: Path) -> Iterator[Path]:
    """A path to write a file or folder at; on success, what is there goes to ``target``."""
    if target.is_dir():
        raise RotBridgeError(
            f"{target} is a folder that exists: remove it, or write elsewhere", "output"
        )
    if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
        yield target
        return
    descriptor = _descriptor(target)
    with _beside(target.resolve()) if descriptor is None else _added_to(descriptor) as path:
        try:
            yield path
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            raise RotBridgeError(f"cannot write {target}: {error.strerror}", "output") from None


@contextlib.contextmanager
def _beside(target: Path) -> Iterator[Path]:
    if target.exists() and not os.access(target, os.W_OK):  # a rename would not ask
        raise RotBridgeError(f"{target} is write-protected", "output")
    with contextlib.ExitStack() as stack:
        try:
            path = stack.enter_context(scratch_folder(target.parent)) / target.name
        except OSError as error:
            raise RotBridgeError(
                f"cannot write in {target.parent}: {error.strerror}", "output"
            ) from None
        yield path
        if target.exists() and path.is_file():
            shutil.copymode(target, path)
        os.replace(path, target)


@contextlib.contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A temporary folder in ``parent``. Those that killed commands left there are removed.

    A folder in use is locked, and the system frees a lock however its process ends. It is marked,
    by a file of its own name, only once it is locked: so one that is marked and free is abandoned.
    """
    for old in (parent or Path(tempfile.gettempdir())).glob(f"{_SCRATCH}*"):
        if os.path.isfile(old / old.name):
            with _lock(old) as is_abandoned:
                if is_abandoned:
                    shutil.rmtree(old, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=parent))
    with _lock(folder) as is_locked:
        try:
            if is_locked:
                (folder / folder.name).touch()
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def _lock(folder: Path) -> Iterator[bool]:
    """False if another holds it, or if this system or file system has no such locks."""
    with contextlib.ExitStack() as stack:
        is_locked = False
        with contextlib.suppress(ImportError, OSError):
            import fcntl

            stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_locked = True
        yield is_locked


@contextlib.contextmanager
def _added_to(descriptor: int) -> Iterator[Path]:
    """Opening that file by name would empty it, even if the shell had it open to append."""
    with scratch_folder() as folder, tempfile.NamedTemporaryFile(dir=folder) as scratch:
        yield Path(scratch.name)
        with open(descriptor, "wb", closefd=False) as file:
            shutil.copyfileobj(scratch, file)


def write_text(target: Path, text: str) -> None:
    with whole(target) as path:
        path.write_text(text, encoding="utf-8", errors="replace")
        if path.is_file():  # a robot is switched off without notice, and a rename may land first
            with path.open("ab") as file:
                os.fsync(file.fileno())
