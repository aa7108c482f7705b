from collections.abc import Sequence

from ratemix._arrays import Integers

def find_words(text: bytes, first: int, words: Sequence[bytes]) -> Integers: ...
