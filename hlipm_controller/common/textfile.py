"""The one place that reads a user's text file, however their editor saved it."""

import codecs
import re
from pathlib import Path

from hlipm_controller.errors import InputError

MEGABYTE = 1_000_000

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
# No Windows or East Asian code page uses a quote, "#", "-" or a line end as the second byte of a
# character, so comments can be found without knowing the page.
_XML_COMMENT = re.compile(r"(<!--.*?(?:-->|\Z))", re.DOTALL)
_YAML_COMMENT = re.compile(r"""(?<![^\s\[{,])(?:"(?:\\.|[^"\\\n])*"|'[^'\n]*')|(?<!\S)(#.*)""")
_UNDECODED = re.compile("[\udc80-\udcff]")
# Also what a parser refuses or takes for a line end, which such bytes may spell by chance.
_UNREADABLE = re.compile("[\1-\10\13-\37\x7f-\x9f\u2028\u2029\udc80-\udcff\ufffe\uffff]")


def read_text(path: str | Path, max_bytes: int = MEGABYTE, any_page: bool = False) -> str:
    """Return a file's text with "\\n" line ends and no byte-order mark.

    A YAML or XML comment may be in any code page: what cannot be read of it becomes "?". With
    `any_page`, for a file whose data are ASCII, all such bytes are read as Latin-1.

    Raises:
        InputError: The file is absent, unreadable, larger than `max_bytes`, or not text.
    """
    try:
        with open(Path(path).expanduser(), "rb") as file:
            data = file.read(max_bytes + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path}: this is a folder. Name a file in it.") from None
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read: {cause}.") from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes / MEGABYTE:g} MB. Is it the right file?"
        )

    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise _not_text(path, line, data[error.start], encoding) from None
    except (LookupError, UnicodeError):
        raise InputError(f'{path}: unknown encoding "{encoding}". Save it as UTF-8.') from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file (it holds NUL bytes). Is it the right file?")
    # Some DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if any_page:
        return _UNDECODED.sub(lambda stray: chr(ord(stray[0]) & 0xFF), text)
    if _UNREADABLE.search(text):
        comment = _XML_COMMENT if text.lstrip().startswith("<") else _YAML_COMMENT
        text = comment.sub(lambda found: _UNREADABLE.sub("?", found[1] or "") or found[0], text)
    if stray := _UNDECODED.search(text):
        line = text.count("\n", 0, stray.start()) + 1
        raise _not_text(path, line, ord(stray[0]) & 0xFF, encoding)
    return text


def _not_text(path: str | Path, line: int, byte: int, encoding: str) -> InputError:
    return InputError(
        f"{path}: line {line}: byte 0x{byte:02x} is not {encoding.upper()} text. "
        "Save the file as UTF-8."
    )


def _encoding(data: bytes) -> str:
    """Return the encoding that the file marks. A code page is never guessed."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # YAML and XML begin with an ASCII character, so its zero byte gives unmarked UTF-16 away.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    declared = _XML_ENCODING.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return "utf-8"
