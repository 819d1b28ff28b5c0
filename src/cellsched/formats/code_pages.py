"""Tells which code page a text is in, if it is not Unicode."""

import re

WESTERN = "cp1252"
# A cell's few names are too little for statistics. So a code page is first taken if it spells them in one alphabet.
_ALPHABETS = {
    WESTERN: ("äöüßéè", "áéíóúüñç", "àâæçéèêëîïôœùûüÿ", "àèéìòóù", "áàâãçéêíóôõú", "åäöæøéü", "éèëïöü"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğ\u0131öşüâ\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöõüšž"),
    "cp1251": ("".join(map(chr, range(0x430, 0x460))) + "ґ",),
    "cp1253": ("".join(map(chr, range(0x3AC, 0x3CF))),),
}
_NOT_LATIN = ("cp1251", "cp1253")
_OTHERS = ("gb18030", "cp932", "cp949", "cp950", "cp1255", "cp1256", "cp874", "cp850", "cp852", "cp866", "mac_roman")
_SIGNS = "°±×½¼¾€£§®©™²³·«»„“”…¿¡\u00b4\u2018\u2019\u2013\u2014\xa0"  # noqa: RUF001
_NAMES = {"gb18030": "GBK", "cp932": "Shift JIS", "cp949": "Korean (949)", "cp950": "Big5", "mac_roman": "Mac Roman"}


def code_page_of(data: bytes) -> str | None:
    """Return the name of a codec that reads all of the data, or None."""
    sample = b"\n".join(dict.fromkeys(re.findall(rb"[^\r\n,;\t]{0,60}[\x80-\xff][^\r\n,;\t]{0,60}", _opening(data))))
    usable = (
        [codec for codec in (*_ALPHABETS, *_OTHERS) if _reads(data, codec)] if not _is_western(data, sample) else []
    )
    if not usable:
        return WESTERN if _reads(data, WESTERN) else None
    if spelled := [codec for codec in usable if _is_spelled(sample.decode(codec, "ignore"), codec)]:
        return spelled[0]
    if WESTERN in usable and _has_latin_words(sample.decode(WESTERN)):
        return WESTERN
    # Korean and Chinese share their bytes, and a few names of one are valid in the other.
    if "cp949" in usable and _is_korean(sample.decode("cp949", "ignore")):
        return "cp949"
    if "gb18030" in usable and re.fullmatch(rb"(?:[\x00-\x7f]|[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])*+", sample):
        return "gb18030"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=usable, preemptive_behaviour=False, threshold=0.5).best()
    return best.encoding if best else usable[0]


def code_page_name(codec: str) -> str:
    return _NAMES.get(codec) or (f"Windows-{codec[2:]}" if codec.startswith("cp12") else f"code page {codec[2:]}")


def _opening(data: bytes) -> bytes:
    first = found.start() if (found := re.search(rb"[\x80-\xff]", data)) else 0
    return data[max(0, first - 60) : first + 100_000]


def _reads(data: bytes, codec: str) -> bool:
    try:
        data.decode(codec)
    except UnicodeDecodeError:
        return False
    return True


def _is_western(data: bytes, sample: bytes) -> bool:
    return _reads(data, WESTERN) and _is_spelled(sample.decode(WESTERN), WESTERN)


def _words(text: str) -> list[str] | None:
    """Return the words that are not plain ASCII, or None if a sign stands where only a letter can."""
    text = re.sub(r"(?<![^\W\d])[Øøµ](?![^\W\d]{2})|(?<=[Nn\d])[ºª]|(?<=m)[²³]", " ", text)
    strange = (sign for sign in set(text) if not (sign.isascii() or sign.isalpha() or sign in _SIGNS))
    if any(strange) or re.search(r"[a-zA-Z][²³±¼¾¿£§«]+[a-zA-Z]|£[a-z]|[a-z][³±¿]", text):
        return None
    return [word for word in re.findall(r"[^\W\d_²³½¼¾]+", text) if not word.isascii()]


def _has_latin_words(text: str) -> bool:
    words = _words(text)
    letters = "".join(words or ())
    return words is not None and 2 * sum(map(str.isascii, letters)) >= len(letters) - 2


def _is_korean(text: str) -> bool:
    """Nearly all syllables of Korean nouns end in a vowel or in one of seven consonants."""
    letters = [letter for letter in text if not letter.isascii()]
    syllables = [ord(letter) - 0xAC00 for letter in letters if len(letter.encode("euc_kr", "ignore")) == 2]
    usual = sum(0 <= syllable < 11172 and syllable % 28 in (0, 1, 4, 8, 16, 17, 19, 21) for syllable in syllables)
    return usual >= 0.9 * len(letters)


def _is_spelled(text: str, codec: str) -> bool:
    if codec not in _ALPHABETS or (words := _words(text)) is None:
        return False
    if codec in _NOT_LATIN:
        fits = all(not re.search("[a-zA-Z]", w) and (w.islower() or w.isupper() or w.istitle()) for w in words)
    else:
        fits = _has_latin_words(text)
    letters = {letter for letter in "".join(words).lower() if not letter.isascii()}
    return fits and any(letters <= set(alphabet) for alphabet in _ALPHABETS[codec])
