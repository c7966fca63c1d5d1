"""Reading text as people save it, and writing files without risk to what is there."""

import codecs
import csv
import io
import os
import uuid
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import InputError

FilePath = str | os.PathLike[str]
MAX_TEXT_BYTES = 1_000_000


def read_text(path: FilePath) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending."""
    try:
        with open(os.fspath(path), "rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {getattr(error, 'strerror', error)}.") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_TEXT_BYTES:,} bytes.")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text. Save it as CSV or TOML.")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(data: bytes, path: FilePath) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if data.count(0) > len(data) / 4:  # UTF-16 with no mark: every other byte is zero
        little = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if little else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp1252")
    warnings.warn(
        f"{path} is not UTF-8 and was read as Windows-1252. If a name looks wrong, "
        "save the file as UTF-8.",
        UnicodeWarning,
        stacklevel=4,
    )
    return text


def write_files(contents: dict[FilePath, bytes]) -> None:
    """Write each file in full beside its target, and only then move them all into place."""
    staged: dict[Path, Path] = {}
    path: FilePath = ""
    try:
        for path, data in contents.items():
            target = check_target(path)
            staged[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
            with staged[target].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                staged[target].chmod(target.stat().st_mode)
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def check_target(path: FilePath) -> Path:
    """The file that writing to ``path`` would replace, if it can be written."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"Cannot write {path}: it is a folder or a device.")
    if not os.path.isdir(target.parent):
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    return target


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """CSV that a spreadsheet opens as UTF-8, and in which text cannot become a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_inert(cell) for cell in row] for row in rows)
    return buffer.getvalue().encode("utf-8-sig")


def _inert(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def printable(text: str) -> str:
    """Text with control characters, which could drive a terminal, replaced by spaces."""
    return "".join(" " if ord(c) < 32 or 127 <= ord(c) < 160 else c for c in text)
