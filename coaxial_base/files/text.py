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
    if "\xa0" not in text:
        return text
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


def write_all_new(folder: Path, texts: dict[Path, str]) -> None:
    """Write files into `folder`, or none if one of them exists."""
    try:
        if taken := [str(path) for path in texts if path.exists()]:
            raise InputError(f"{', '.join(taken[:8])}: already there, so nothing was written. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}. Name another folder.") from None
    for path, text in texts.items():
        write_new(path, text)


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
    # Accents stand alone among ASCII letters; other scripts fill their words.
    words = [word for word in data[:65536].split() if not word.isascii()]
    text = b" ".join(words)
    if sum(byte > 127 for byte in text) < 0.45 * len(text) or not re.search(rb"[\x80-\xff]{3}", text):
        return "cp1252"
    from charset_normalizer import from_bytes

    # A lone name is too short for the detector, so its bytes narrow the choice first.
    high = [byte for byte in text if byte > 127]
    if sum(byte < 0xA0 for byte in high) > len(high) / 2:
        return "cp932"
    alphabet = sum(byte >= 0xE0 for byte in high) > len(high) / 2
    pages = ["cp1251", "cp1253", "cp1255"] if alphabet else ["gb18030", "cp949", "cp1251", "cp1256"]
    best = from_bytes(b" ".join([text] * 4), cp_isolation=pages).best()
    return best.encoding if best else pages[0]
