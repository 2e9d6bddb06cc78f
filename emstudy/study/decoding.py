"""Text in whatever encoding a program saved it."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PIECE = 2**22


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _PIECE):
            decoder.decode(data[start : start + _PIECE])
    except UnicodeDecodeError:
        return False
    return True


def wide_encoding(data: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32, by their mark or else by the zero bytes of Latin text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[:2000:2]
    odd = data[1:2000:2]
    for encoding, zeros, letters in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if zeros.count(0) > len(zeros) / 2 > letters.count(0):
            return encoding
    if data[:2].count(0) == 1:  # a Latin letter, and then mostly another script
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def utf8(data: bytes) -> tuple[bytes, bool]:
    """Give the text as UTF-8 without a mark, and whether its code page had to be assumed."""
    encoding = wide_encoding(data)
    if encoding:
        return data.decode(encoding, "replace").encode().removeprefix(codecs.BOM_UTF8), False
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return data, False
    if not _is_utf8(data):
        return data.decode("cp1252", "replace").encode(), True
    if data[-1:].isascii():
        return data, False
    # The file may end in the middle of a character, which `_is_utf8` lets pass.
    return data.decode(errors="replace").encode(), False
