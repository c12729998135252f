"""Bytes to text, however the file was saved."""

import codecs
import re
import warnings
from pathlib import Path

from coaxial_base.errors import InputError

MAX_FILE_BYTES = 16 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1251", "cp932", "gb18030", "cp949", "cp1253", "cp1255", "cp1256", "cp1252"]


class FileWarning(UserWarning):
    """The file was read, but the user should know how."""


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_FILE_BYTES // 2**20} MiB. Split it.")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    # Pasting from a web page turns indentation into no-break spaces.
    return re.sub(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0+", lambda found: " " * len(found[0]), text)


def write_new(path: Path, text: str) -> None:
    """Write a file that the user may go on to edit, so never over an existing one."""
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: exists already. Choose another name, or delete it first.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another place.") from None


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:64]:
        return data.decode("utf-16-be" if data.index(0) % 2 == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        encoding = _guess_code_page(data)
    # Keys and numbers are ASCII in every code page, so a wrong guess can only garble a name.
    warnings.warn(
        f"{path}: is not UTF-8 and was read as {encoding}. If a name looks wrong, save it as UTF-8.",
        FileWarning,
        stacklevel=2,
    )
    return data.decode(encoding, errors="replace")


def _guess_code_page(data: bytes) -> str:
    # Accents stand alone among ASCII letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]{3}[^\n]*", data[:65536])
    if not runs:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(b" ".join(runs), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
