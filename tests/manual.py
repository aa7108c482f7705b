"""Runs the examples in the manual. `python -m tests.manual [PAGE ...]` rewrites what they print.

A `text` block straight after a `python` block is its output. Seeded draws differ between
processors, so words and whole numbers must match exactly, and a number with a decimal point or a
percent sign within 5% and one unit of its last digit. A comment such as
`<!-- tolerance: 10% + 0.05 -->` between the two blocks gives those numbers another tolerance. If
its second part is whole, as in `5% + 1`, that part is for the whole numbers instead.
"""

import io
import re
import sys
from contextlib import chdir, redirect_stdout
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

_BODY = r"(?:(?!```).*\n)*"
_EXAMPLE = re.compile(
    rf"^```python\n(?P<code>{_BODY})```\n"
    r"(?:\n(?:<!-- tolerance: (?P<percent>[\d.]+)% \+ (?P<margin>[\d.]+) -->\n)?"
    rf"```text\n(?P<shown>{_BODY})```)?",
    re.MULTILINE,
)
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?%?"
# In a summary: the bars, the rows of unlikely k, and what depends on the processor or the warm-up.
_UNSTABLE = re.compile(
    r"^ +(?:>\d+|[4-9]|\d\d) +0\.\d+ *#*$|#+$"
    r"|\w+(?=\s+kernel)|(?:(?<=warm-up )|(?<=thinning )|(?<=worth ))\d+(?:,\d{3})*",
    re.MULTILINE,
)


def examples(text):
    return list(_EXAMPLE.finditer(text))


def outputs(text):
    """What each example prints, when a page's examples run in turn in an empty folder."""
    names, printed = {}, []
    with TemporaryDirectory() as folder, chdir(folder):
        for example in examples(text):
            with redirect_stdout(io.StringIO()) as stream:
                exec(example["code"], names)
            printed.append(re.sub(r" +$", "", stream.getvalue(), flags=re.MULTILINE))
    return printed


def mismatches(text, printed):
    """A message for each word or number that the page shows and its examples did not print."""
    found = []
    for example, output in zip(examples(text), printed, strict=True):
        if example["shown"] is not None:
            share, margin = float(example["percent"] or 5) / 100, float(example["margin"] or 0)
            line = text.count("\n", 0, example.start("shown"))
            found += [
                f"the block at line {line} shows {shown!r} where {actual!r} was printed"
                for shown, actual in zip_longest(_tokens(example["shown"]), _tokens(output))
                if not _agree(shown or "", actual or "", share, margin)
            ]
    return found


def refreshed(text, printed):
    """The page with these outputs in place of those that it shows."""
    for example, output in reversed(list(zip(examples(text), printed, strict=True))):
        if example["shown"] is not None:
            text = text[: example.start("shown")] + output + text[example.end("shown") :]
    return text


def _tokens(output):
    return re.findall(rf"{_NUMBER}|[^\W\d]+|\S", _UNSTABLE.sub("", output))


def _agree(shown, actual, share, margin):
    if not all(re.fullmatch(_NUMBER, each) for each in (shown, actual)):
        return shown == actual
    if shown.endswith("%") != actual.endswith("%"):
        return False
    scale = -2 if shown.endswith("%") else 0
    pair = [Decimal(each.replace(",", "").rstrip("%")).scaleb(scale) for each in (shown, actual)]
    gap, last_digit = abs(float(pair[0] - pair[1])), 10.0 ** pair[0].as_tuple().exponent
    if not re.search("[.%e]", shown):
        return gap <= margin
    return gap <= share * abs(float(pair[0])) + last_digit + (0 if margin.is_integer() else margin)


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or PAGES):
        text = page.read_text("utf-8")
        if any(example["shown"] is not None for example in examples(text)):
            printed = outputs(text)
            page.write_text(refreshed(text, printed), "utf-8", newline="\n")
            print(f"{page.name}: {len(mismatches(text, printed))} changes beyond the tolerance")
