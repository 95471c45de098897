"""Turns what TinyXML-2 accepts into well-formed XML. MuJoCo and urdfdom both parse with it."""

import re

_VALUE = r""""[^"]*"|'[^']*'"""
# A section with no end runs to the end of the text, so that no input takes quadratic time.
_TOKEN = re.compile(
    r"(?P<comment><!--.*?(?:-->|\Z))"
    r"|(?P<kept><!\[CDATA\[.*?(?:]]>|\Z)|<![A-Z][^>]*(?:>|\Z))"
    r"|(?P<ignored><\?.*?(?:\?>|\Z)|<![^>]*(?:>|\Z))"
    rf"""|(?P<tag><(?:[^<>"']|{_VALUE})*>?)"""
    r"|(?P<text>[^<]+)",
    re.DOTALL,
)
_ATTRIBUTE_VALUE = re.compile(rf"({_VALUE})(?=(\w?))")
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def well_formed(text: str) -> str:
    """Return the text with its stray characters escaped or removed. Each line keeps its number."""
    start = max(text.find("<"), 0)
    body = _CONTROL.sub(" ", text[start:])
    return _newlines(text[:start]) + _TOKEN.sub(_repaired, body)


def _repaired(token: re.Match[str]) -> str:
    text = token[0]
    if token.lastgroup == "text":
        return _BARE_AMPERSAND.sub("&amp;", text).replace("]]>", "]]&gt;")
    if token.lastgroup == "tag":
        return _ATTRIBUTE_VALUE.sub(_escaped_value, "<" + text[1:].lstrip(" \t"))
    if token.lastgroup == "comment" and text.endswith("-->") and "--" in text[4:-2]:
        return _newlines(text)
    return _newlines(text) if token.lastgroup == "ignored" else text


def _escaped_value(found: re.Match[str]) -> str:
    value = _BARE_AMPERSAND.sub("&amp;", found[1]).replace("<", "&lt;")
    touches_next_attribute = bool(found[2])
    return value + " " if touches_next_attribute else value


def _newlines(text: str) -> str:
    return "\n" * text.count("\n")
