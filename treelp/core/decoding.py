"""From bytes to text: Unicode where the file shows it, else a code page."""

import codecs
import logging
import re
import unicodedata

from treelp.core.errors import InputError

log = logging.getLogger("treelp")

FALLBACK = "cp1252"
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1258)), "cp932", "gbk", "cp949", "cp950"]
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_DECLARATION = re.compile(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]+)""")


def decoded(name: str, content: bytes, code_page: str | None) -> str:
    """Text whose every line break is "\\n". `code_page` counts only where the file is not Unicode."""
    encoding = marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if not encoding and not code_page and b"\0" in content:
            raise _not_text(name) from None
        encoding = encoding or code_page or _declared_encoding(content)
        text = _in_encoding(name, content, encoding) if encoding else _in_fallback(name, content)
    if "\0" in text:
        raise _not_text(name)
    return tidied(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))


def tidied(text: str) -> str:
    """Labels that look alike must match: accents are composed, and marks of no width dropped."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))


def _not_text(name: str) -> InputError:
    return InputError(f"{name} is not a text file; save it as CSV or .xlsx")


def marked_encoding(content: bytes) -> str | None:
    marked = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)
    if marked is None and len(content) > 3 and (content[0] == 0) != (content[1] == 0):
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return marked


def _declared_encoding(content: bytes) -> str | None:
    match = _XML_DECLARATION.match(content)
    return match[1].decode() if match and not match[1].lower().startswith(b"utf") else None


def _in_encoding(name: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(
            f"{name} is not valid {encoding}; name its code page with --encoding, or save it as UTF-8"
        ) from None


def _in_fallback(name: str, content: bytes) -> str:
    start = len(content) - len(content.lstrip(bytes(range(128))))
    sample = content[max(0, start - 40) : start + 2**14]
    words = [word for word in re.split(rb'[\s,;"]+', sample) if not word.isascii()]
    option = f"--encoding{_likelier_code_page(b' '.join(words))}"
    try:
        text = content.decode(FALLBACK)
    except UnicodeDecodeError:
        raise InputError(
            f"{name} is neither UTF-8 nor Windows-1252; name its code page with {option}"
        ) from None
    log.warning(
        "%s is not UTF-8, so it was read as Windows-1252; if %r looks wrong, name the code page with %s",
        name,
        words[0][:60].decode(FALLBACK),
        option,
    )
    return text


def _likelier_code_page(sample: bytes) -> str:
    """Only a hint: from a few labels, the guess is wrong too often to act on."""
    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=_CODE_PAGES)
    if not matches or any(FALLBACK in match.could_be_from_charset for match in matches):
        return ""
    return f" (perhaps {matches[0].encoding})"
