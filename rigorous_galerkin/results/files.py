"""Writing users' files."""

import os
from pathlib import Path

from ..core.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Fail before a long run rather than after it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: permission denied")


def figure_format(path: PathLike) -> str:
    _, dot, kind = os.fspath(path).lower().rpartition(".")
    if not dot or kind not in ("png", "svg", "pdf"):
        raise InputError(f"cannot tell the format of {path}: end it in .png, .svg or .pdf")
    return kind


def write_atomically(path: PathLike, content: bytes) -> None:
    """The file holds either its old content or all of the new one."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or device is not replaced
            Path(path).write_bytes(content)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{os.urandom(16).hex()}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
