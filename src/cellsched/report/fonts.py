"""The fonts of the chart, and which characters of users' names they can draw."""

import functools
from collections.abc import Iterable
from typing import Any

from matplotlib import font_manager

_OWN = "DejaVu Sans"  # comes with matplotlib
_FALLBACKS = (
    "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "PingFang SC",
    "Hiragino Sans", "WenQuanYi Micro Hei", "WenQuanYi Zen Hei", "Droid Sans Fallback", "Arial Unicode MS",
)  # fmt: skip


@functools.cache
def _families() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [_OWN, *(name for name in _FALLBACKS if name in installed)]


def plain_text() -> dict[str, Any]:
    """Return the keywords that keep a user's text from being read as mathematics."""
    return {"parse_math": False, "usetex": False, "fontfamily": [*_families(), "sans-serif"]}


def pdf_font_type(texts: Iterable[str]) -> int:
    """Type 42 keeps text editable, but matplotlib cannot embed the CJK fonts in that way."""
    return 3 if _lacking(texts, [_OWN]) else 42


def missing_characters(texts: Iterable[str]) -> list[str]:
    return _lacking(texts, _families())


def _lacking(texts: Iterable[str], families: Iterable[str]) -> list[str]:
    lacking = [character for character in dict.fromkeys("".join(texts)) if not character.isascii()]
    for family in families if lacking else ():
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        lacking = [character for character in lacking if not font.get_char_index(ord(character))]
    return lacking
