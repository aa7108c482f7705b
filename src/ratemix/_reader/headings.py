"""The usual headings, and how a heading is matched."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache


class Meaning(Enum):
    """What a heading suggests that its column holds."""

    COUNTS = auto()
    EXPOSURE = auto()
    LESSER_EXPOSURE = auto()  # serves only if there is no other
    MULTIPLICITY = auto()
    RISKS = auto()  # a number of risks: a multiplicity in a frequency table, else an exposure
    SIZE = auto()  # may be either of those, or just a rating factor
    ID = auto()  # names a risk
    GROUP = auto()  # names a risk, or a class of many
    PERIOD = auto()


LABELS = (Meaning.ID, Meaning.GROUP, Meaning.PERIOD)

_NUMBER_OF = "(?:total|tot|observed|obs|actual|reported)?(?:numberof|number|noof|no|num|nbr?|nr|n)?"
_EVENTS = (
    "claims?|clms?|deaths?|cases|events?|accidents|failures|incidents|admissions|"
    "sinistres?|siniestros|sinistri|sinistros|schaden|schaeden|falle|faelle|deces"
)
_HOLDERS = (
    "policies|policyholders|holders|risks|contracts|insureds|drivers|vehicles|lives|members|"
    "people|persons|individuals|patients|children"
)
_RISK = "policy|pol|risk|contract|policyholder|insured"

# Matched in this order against the whole heading, in lower case and without punctuation.
_PATTERNS = {
    Meaning.ID: f"ids?|identifier|id(?:{_RISK})|(?:{_RISK})(?:id|no|nr|num|number|ref)|policy",
    Meaning.COUNTS: (
        # A claim's number identifies it.
        f"(?!(?:claim|event|death)(?:number|num|no|nr)$){_NUMBER_OF}(?:anzahl|nombrede)?"
        f"(?:{_EVENTS})(?:counts?|cnt|nbr?|number|num|n|total|observed|anzahl)?|"
        "counts?|observed(?:counts?)?|obs|antskad"
    ),
    Meaning.EXPOSURE: (
        "(?:total|earned|central)?(?:exposures?|expos?|exposition|exposicion|esposizione)"
        "(?:total|years?|inyears|days|months|time)?|exposedtorisk|"
        f"expected(?:counts?|{_EVENTS})?|(?:total)?(?:population|pop)(?:total|size|atrisk)?|"
        "(?:earned)?(?:person|policy|car|vehicle|life|risk|patient|member)(?:years|months|days|time)|"
        "pyears|pyrs|(?:years|time)atrisk|duration|(?:anz|anzahl)?einwohner|jahreseinheiten"
    ),
    Meaning.LESSER_EXPOSURE: (
        "(?:earned)?(?:person|pers|policy|car|vehicle|life|risk|patient|pt|member)(?:yrs|hours)|"
        "(?:person|patient)years?(?:atrisk|offollowup)?|pyar|pyr|"
        "bevolkerung|bevoelkerung|poblacion|populacao|popolazione|habitants|habitantes|inwoners|"
        "versicherungsjahre|personenjahre|anneespolices?|personnesannees|"
        "erwartet|attendus|esperados|attesi"
    ),
    Meaning.MULTIPLICITY: "multiplicity|multiplicities",
    Meaning.RISKS: f"{_NUMBER_OF}(?:{_HOLDERS})|(?:{_RISK})(?:counts?|cnt)",
    Meaning.SIZE: (
        f"{_NUMBER_OF}(?:years|months|weeks|days|hours|units|births|miles|km)|"
        "n|number|anzahl|nombre|aantal|antal|freq|frequency|weights?|size|volume|insured|payroll|mileage|offset|exp|e|t"
    ),
    Meaning.PERIOD: (
        "(?:policy|accident|calendar|underwriting|uw)?(?:period|year|yr|quarter|month|week|date)|"
        "time|jahr|annee|datum"
    ),
    Meaning.GROUP: (
        "(?:occ|occupation|occupational|risk)?(?:group|class)|occupation|name|label|risk|unit|"
        "(?:county|district|dist|region|area|zone|state|city|country|bundesland)(?:names?|code)?|"
        "fips|customer|client|company|fleet|hospital|patient|driver|policyholder|contract"
    ),
}
_COMPILED = {meaning: re.compile(pattern) for meaning, pattern in _PATTERNS.items()}

_HINTS = {
    Meaning.COUNTS: re.compile(rf"claim|death|\b(?:{_EVENTS}|counts?|obs|observed|freq)\b"),
    Meaning.PERIOD: re.compile(
        r"\b(?:period|periode|year|yr|quarter|qtr|month|week|day|date|time|wave|visit|season|"
        r"round|term|fy|jahr|monat|quartal|annee|mois|ano|anno|jaar|datum|start|from)\b"
    ),
    Meaning.EXPOSURE: re.compile(
        r"expos|expected|popul|einwohner|at risk|\b(?:expo?|pop|pyears|duration|offset|time|"
        r"years|days|months|hours|births|policies|earned|yrs|py|fu|futime|ptime|follow ?up|"
        r"atrisk|etr|denominator|denom|residents|inhabitants|popestimate|miles|manhours|"
        r"employees|duree|service)\b"
    ),
}
_CAUSE = re.compile(
    r"\b(?:causes?|perils?|cover|coverage|garantie|diagnosis|disease|icd|ursache|todesursache|"
    r"(?:claim|loss|event|injury|accident) (?:type|kind))\b"
)
_UNIT = re.compile(r"\([^)]*\)|\[[^\]]*\]")
# A remark in brackets that makes the column something other than a plain number of things.
_NOT_A_UNIT = re.compile(
    r"[%$€£¥]|\b(?:per|rate|log|ln|amount|paid|incurred|costs?|eur|usd|gbp|chf|cumulative)\b"
)
_NOT_OBSERVED = re.compile(r"[(\[].*\b(?:expected|predicted|fitted|projected)\b")
_LOGARITHM = re.compile(r"\b(?:offset|(?:log|ln)(?:e|exp.*|pop.*|t|time|weight|py.*)?)\b")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning | None:
    """What a usual heading stands for; None for any other."""
    if _NOT_A_UNIT.search(heading.casefold()):
        return None
    key = _key(_UNIT.sub("", heading))
    for meaning, pattern in _COMPILED.items():
        if pattern.fullmatch(key):
            is_forecast = meaning is Meaning.COUNTS and _NOT_OBSERVED.search(heading.casefold())
            return None if is_forecast else meaning
    return Meaning.GROUP if _words(heading)[-1:] == ["id"] else None


def hints_at(heading: str, meaning: Meaning) -> bool:
    """Whether a heading has this meaning, or has a word that often goes with it."""
    own = meaning_of(heading)
    is_lesser = own is Meaning.LESSER_EXPOSURE and meaning is Meaning.EXPOSURE
    return own is meaning or is_lesser or bool(_HINTS[meaning].search(" ".join(_words(heading))))


def names_causes(heading: str) -> bool:
    """Whether a heading is like that of the causes or perils by which claims are split."""
    return bool(_CAUSE.search(" ".join(_words(heading))))


def is_logarithm(heading: str) -> bool:
    """Whether a heading is like that of a regression's offset."""
    return bool(_LOGARITHM.search(" ".join(_words(heading))))


def matches(name: str, headings: Sequence[str]) -> list[int]:
    """The columns with this heading. Case, spaces and punctuation matter only to break a tie."""
    exact = [column for column, heading in enumerate(headings) if heading == name.strip()]
    key = _key(name)
    if exact or not key:
        return exact
    return [column for column, heading in enumerate(headings) if _key(heading) == key]


def position_name(column: int) -> str:
    """The name that any column has, with a heading or without."""
    return f"column{column + 1}"


def _key(heading: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))


def _words(heading: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return [word.lower() for word in _WORD.findall(letters)]
