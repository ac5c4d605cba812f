"""Reading text, and writing a file whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from railway.text import Text, say
from scmt.formats.problems import Problem, Refused

FilePath = str | os.PathLike[str]


class Upload(NamedTuple):
    """A file that is not on disk."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source = FilePath | Upload


def read_text(source: Source) -> str:
    return decode_text(read_bytes(source), str(source))


def read_bytes(path: Source) -> bytes:
    try:
        return path.data if isinstance(path, Upload) else Path(path).read_bytes()
    except FileNotFoundError:
        raise Refused([Problem(Text("there is no such file", "il file non esiste"), str(path))]) from None
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise Refused([Problem(say("cannot be read: {why}", "illeggibile: {why}", why=why), str(path))]) from None


def is_register(path: FilePath) -> bool:
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(16) == b"SQLite format 3\0"
    return False


def decode_text(data: bytes, name: str) -> str:
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        text = Text(
            "this is not UTF-8 text; save it as UTF-8 (a spreadsheet as CSV UTF-8)",
            "non è testo UTF-8; salvarlo come UTF-8 (un foglio di calcolo come CSV UTF-8)",
        )
        raise Refused([Problem(text, name, data.count(b"\n", 0, error.start) + 1)]) from None


def write_file(path: FilePath, content: str | bytes) -> None:
    target = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        draft = target.with_name(f".scmt-{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def unwritable(path: FilePath, error: OSError) -> Refused:
    text = say("cannot be written: {why}", "impossibile scriverlo: {why}", why=error.strerror)
    return Refused([Problem(text, str(path))])
