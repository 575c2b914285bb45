"""From bytes to text."""

import codecs

from regretlab.envs.core.errors import InputError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def detect_encoding(raw: bytes, encoding: str | None = None, complete: bool = True) -> str:
    """The encoding of `raw`, which is only the start of a file unless `complete`.

    A byte-order mark outranks `encoding`, since it cannot be there by accident.
    """
    for mark, marked in _MARKS:
        if raw.startswith(mark):
            return marked
    if encoding:
        return encoding
    start = raw[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:  # in UTF-16, every other byte of an ASCII character is zero
        return "utf-16-be" if even > odd else "utf-16-le"
    for candidate in ("utf-8", "cp1252"):
        try:
            codecs.getincrementaldecoder(candidate)().decode(raw, final=complete)
        except UnicodeDecodeError:
            continue
        return candidate
    return "latin-1"


def decode(raw: bytes, name: str, encoding: str | None = None) -> str:
    """Decode the file called `name`, without its byte-order mark. Line ends are left as they are."""
    chosen = detect_encoding(raw, encoding)
    try:
        text = raw.decode(chosen)
    except LookupError:
        raise InputError(f'{name}: {chosen!r} is not a text encoding; try "utf-8" or "cp1252".') from None
    except UnicodeError as error:
        line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{name}, line {line}: this is not {chosen} text. Save the file as UTF-8.") from None
    require_text(text, name)
    return text.lstrip("\ufeff")


def require_text(text: str, name: str) -> None:
    if "\0" in text:
        raise InputError(f"{name} is not a text file: it holds zero bytes. Save it as UTF-8 text.")
