"""Help with names that are nearly right."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def fold(text: str) -> str:
    """Without what people vary freely: case, spaces, punctuation and the spelling of umlauts."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold().translate(UMLAUTS)))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    names = list(known)
    match = nearest(word, names)
    return f"did you mean {match}?" if match else f"choose from {', '.join(names)}"
