"""Reading text as people save it, and writing files without risk to what is there."""

import codecs
import contextlib
import csv
import io
import os
import re
import shutil
import uuid
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import InputError

FilePath = str | os.PathLike[str]
MAX_TEXT_BYTES = 1_000_000
_LEGACY_ENCODINGS = (
    *(f"cp{page}" for page in (874, 932, 949, *range(1250, 1258))),
    "gb18030", "big5", "euc-jp", "koi8-r",
)  # fmt: skip


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """Decode a file, with any line ending.

    Unicode shows itself, so ``encoding`` applies only to a file that is not. One setting then
    serves a UTF-8 scenario and a list of users in a code page.
    """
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
        text = _decode(data, path, encoding)
    except (LookupError, TypeError):
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(
            f"{path} is not text in {encoding or 'a known encoding'}. Save it as UTF-8."
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(data: bytes, path: FilePath, encoding: str | None) -> str:
    if encoding is not None:
        "".encode(encoding)  # refuses an unknown name
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if encoding is not None and 0 in data:
        return data.decode(encoding)
    if data.count(0) > len(data) / 4:  # UTF-16 with no mark: every other byte is zero
        little = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if little else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            return data.decode(encoding)
        text, name = _guess(data)
    warnings.warn(
        f"{path} is not valid UTF-8, and was read as {name}. If a name looks wrong, give the "
        "encoding with --encoding, or save the file as UTF-8.",
        UnicodeWarning,
        stacklevel=4,
    )
    return text


def _guess(data: bytes) -> tuple[str, str]:
    """The text of a file that is not UTF-8, and what it was taken for."""
    escaped, stray = data.decode("utf-8", "surrogateescape"), "[\udc80-\udcff]"
    if 2 * len(re.findall(stray, escaped)) <= len(re.findall(r"[^\0-\x7f]", escaped)):
        mended = re.sub(
            stray, lambda m: bytes([ord(m[0]) & 255]).decode("cp1252", "replace"), escaped
        )
        return mended, "UTF-8 with stray bytes"
    # Detectors garble short Western names. But those have a few accents among plain letters,
    # while the words of other scripts are made of little else.
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data)
    counts = [(sum(byte > 127 for byte in word), word) for word in words]
    foreign = sum(n for n, word in counts if n >= max(3, 0.6 * len(word)) and len(set(word)) > 2)
    if 2 * foreign <= sum(n for n, _ in counts):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("cp1252"), "Windows-1252"
    import chardet  # slow to import, and seldom needed

    sample = b" ".join(
        re.findall(rb"[\x80-\xff][ \x40-\xff]*", data)
    )  # keys would pass for English
    name = chardet.detect(sample, include_encodings=_LEGACY_ENCODINGS)["encoding"] or "ascii"
    return data.decode(name), name


def write_files(contents: dict[FilePath, bytes]) -> None:
    """Write each file in full beside its target, then move them all into place, or none."""
    staged: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    moved: list[Path] = []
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
                if len(contents) > 1:
                    backups[target] = staged[target].with_suffix(".old")
                    shutil.copy2(target, backups[target])
        for path, temporary in staged.items():
            os.replace(temporary, path)
            moved.append(Path(path))
        moved.clear()
    except OSError as error:
        advice = " Is it open in another program?" * isinstance(error, PermissionError)
        raise InputError(f"Cannot write {path}: {error.strerror or error}.{advice}") from None
    finally:
        for target in moved:  # a later file failed, so the earlier ones go back
            if target in backups:
                os.replace(backups[target], target)
            else:
                target.unlink()
        for temporary in (*staged.values(), *backups.values()):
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
