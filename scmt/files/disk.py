"""Reading text, and writing a file whole or not at all."""

from __future__ import annotations

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from scmt.files import limits
from scmt.files.problems import Problem, Refused
from scmt_messages.text import Text, say

FilePath = str | os.PathLike[str]


class Upload(NamedTuple):
    """A file that is not on disk."""

    name: str
    data: bytes

    def __str__(self) -> str:
        return self.name


Source = FilePath | Upload


def read_text(source: Source) -> str:
    return decode_text(read_file(source).data, str(source))


def read_file(source: Source) -> Upload:
    """Into memory, so that even a pipe can be looked at twice."""
    if not isinstance(source, Upload):
        with opened(source) as file:
            source = Upload(str(source), file.read(limits.BYTES.most + 1))
    limits.BYTES.require(len(source.data), source.name)
    return source


@contextmanager
def opened(path: FilePath) -> Iterator[BinaryIO]:
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except FileNotFoundError:
        raise Refused([Problem(Text("there is no such file", "il file non esiste"), str(path))]) from None
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise Refused([Problem(say("cannot be read: {why}", "illeggibile: {why}", why=why), str(path))]) from None
    with file:
        yield file


def is_register(path: FilePath) -> bool:
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(16) == b"SQLite format 3\0"
    return False


def encoding_of(head: bytes) -> str:
    """By its byte-order mark; or, for UTF-16 with none, by the zero in each of its first characters."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:8:2], head[1:8:2]
    return (
        "utf-16-le" if all(even) and odd == bytes(4) else "utf-16-be" if all(odd) and even == bytes(4) else "utf-8-sig"
    )


def decode_text(data: bytes, name: str) -> str:
    encoding, text = encoding_of(data), "\0"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Text that is partly UTF-8 would be garbled.
        if encoding == "utf-8-sig" and data.decode("utf-8", "ignore").isascii():
            with suppress(UnicodeDecodeError):
                text = data.decode("cp1252")
    if "\0" in text:
        en = "this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8, or a table as CSV or xlsx"
        it = "non è testo in UTF-8, UTF-16 o Windows-1252; salvarlo in UTF-8, o una tabella come CSV o xlsx"
        raise Refused([Problem(Text(en, it), name)])
    return text.lstrip("\ufeff").removesuffix("\x1a")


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
