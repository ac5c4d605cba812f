"""Reading text, and writing a file whole or not at all."""

import codecs
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from scmt.files import limits
from scmt.files.problems import Refused, refusal
from scmt_messages.text import say

FilePath = str | os.PathLike[str]
_SQLITE = b"SQLite format 3\0"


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
    """Read the whole file into memory, so that even a pipe can be looked at twice."""
    if not isinstance(source, Upload):
        with open_binary(source) as file:
            source = Upload(str(source), file.read(limits.BYTES.maximum + 1))
    limits.BYTES.require(len(source.data), source.name)
    return source


@contextmanager
def open_binary(path: FilePath) -> Iterator[BinaryIO]:
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except FileNotFoundError:
        raise refusal(say("there is no such file"), str(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise refusal(say("cannot be read: {reason}", reason=reason), str(path)) from None
    with file:
        yield file


def is_register(path: FilePath) -> bool:
    """A file that is only named like one counts unless it holds text, so that its damage or its absence is named."""
    with suppress(OSError, ValueError):
        is_named_so = Path(path).suffix.lower() in (".db", ".sqlite", ".sqlite3")
        if not Path(path).is_file():
            return is_named_so and not Path(path).exists()
        with Path(path).open("rb") as file:
            head = file.read(100)
        is_text = b"\0" not in head or detect_encoding(head).startswith(("utf-16", "utf-32"))
        is_cut_short = _SQLITE.startswith(head) or not head.strip(b"\0")
        return head.startswith(_SQLITE) or (is_named_so and (is_cut_short or not is_text))
    return False


def detect_encoding(head: bytes) -> str:
    """Go by the byte-order mark. UTF-16 without one is told by the zero byte in each of its first characters."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0:8:2], head[1:8:2]
    if all(even) and odd == bytes(4):
        return "utf-16-le"
    if all(odd) and even == bytes(4):
        return "utf-16-be"
    return "utf-8-sig"


def decode_text(data: bytes, name: str) -> str:
    encoding = detect_encoding(data)
    text = None
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Windows-1252 is not tried on text that is partly UTF-8, which it would garble.
        if encoding == "utf-8-sig" and data.decode("utf-8", "ignore").isascii():
            with suppress(UnicodeDecodeError):
                text = data.decode("cp1252")
    if text is None or "\0" in text:
        message = say("this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8, or a table as CSV or xlsx")
        raise refusal(message, name)
    return text.lstrip("\ufeff").removesuffix("\x1a")


def write_file(path: FilePath, content: str | bytes) -> None:
    target = Path(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        temporary = target.with_name(f".scmt-{secrets.token_hex(8)}.tmp")
        try:
            with temporary.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise write_refusal(path, error) from None


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_refusal(folder, error) from None


def write_refusal(path: FilePath, error: OSError) -> Refused:
    return refusal(say("cannot be written: {reason}", reason=error.strerror), str(path))
