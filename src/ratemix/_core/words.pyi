from collections.abc import Sequence

from ratemix._utils.arrays import Integers

def find_words(text: bytes, first: int, words: Sequence[bytes]) -> Integers: ...
