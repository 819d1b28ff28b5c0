"""Looks up the words of vocabulary.toml. A kind is one of its tables, such as "headings" or "statuses"."""

import itertools
import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@lru_cache(maxsize=4096)
def term_key(text: str) -> str:
    """Terms match whatever their case, accents, spacing and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold()))


@cache
def _parts() -> dict[str, dict[str, dict[str, str]]]:
    return tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8"))


@cache
def terms(kind: str) -> tuple[str, ...]:
    """Return our own names of one kind."""
    return tuple(dict.fromkeys(name for part in _parts().values() for name in part.get(kind, {})))


@cache
def spellings(kind: str, name: str, only_usual: bool = False) -> tuple[str, ...]:
    """Return the keys of all the words for one of our names, the best first."""
    parts = [_parts()["usual"]] if only_usual else _parts().values()
    words = [word for part in parts for word in part.get(kind, {}).get(name, "").split(",")]
    keys = (term_key(form) for word in (name, *words) for form in (word, word.translate(_UMLAUTS)))
    return tuple(dict.fromkeys(filter(None, keys)))


@cache
def _index(kind: str) -> dict[str, str]:
    return {key: name for name in reversed(terms(kind)) for key in spellings(kind, name)}


def meaning(kind: str, text: str) -> str | None:
    """Return our name for a word, or None."""
    return _index(kind).get(term_key(text))


def says(text: str, word: str) -> bool:
    """Tell whether a text is one of the common words, such as "yes" or "closed", in any language."""
    return term_key(text) in spellings("words", word)


def words_in(text: str) -> list[str]:
    """Return the runs of letters and digits."""
    return re.findall(r"[^\W_]+", text)


def mentions(text: str, word: str) -> bool:
    """Tell whether any word of a text is this common one."""
    return any(says(part, word) for part in words_in(text))


def speaks_of(heading: str, word: str) -> bool:
    """Tell whether any word of a heading is this common one, or any two together are, as in "set-up"."""
    parts = words_in(heading)
    return any(says(part, word) for part in (*parts, *map("".join, itertools.pairwise(parts))))


def own_key(text: str) -> str:
    """Return the key of a planner's word on the sheet Names, which may be a mere sign such as "?"."""
    return term_key(text) or text
