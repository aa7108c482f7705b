"""The only place where the report's HTML is spelled. Every text that comes in is escaped."""

import html
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import NewType

from ratemix._utils.text import html_table, printable

Html = NewType("Html", str)

# Even a slip in the escaping could neither run a script nor reach the network.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def page(title: str, subtitle: str, sections: Mapping[str, Sequence[Html]]) -> str:
    """The whole document. A section with nothing in it is left out."""
    style = resources.files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    body = "\n".join(
        "\n".join(["<section>", _element("h2", heading), *blocks, "</section>"])
        for heading, blocks in sections.items()
        if blocks
    )
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"{_element('title', title)}\n<style>\n{style}</style>\n</head>\n<body>\n"
        f"<header>{_element('h1', title)}{paragraph(subtitle)}</header>\n"
        f"<main>\n{body}\n</main>\n</body>\n</html>\n"
    )


def subheading(text: str) -> Html:
    return _element("h3", text)


def paragraph(text: str) -> Html:
    return _element("p", text)


def note(text: str) -> Html:
    return _element("p", text, ' class="note"')


def bullets(items: Iterable[str]) -> Html:
    return Html(f"<ul>{''.join(_element('li', item) for item in items)}</ul>")


def code(lines: Iterable[str]) -> Html:
    return Html("<pre>" + "\n".join(map(_escaped, lines)) + "</pre>")


def verdict(text: str, doubts: Sequence[str]) -> Html:
    """A box that stands out, the more so if there are doubts."""
    kind, listed = ("doubted", bullets(doubts)) if doubts else ("trusted", "")
    return Html(f'<div class="{kind}">{paragraph(text)}{listed}</div>')


def table(columns: Mapping[str, Iterable[str]], caption: str = "") -> Html:
    cells = [[heading, *values] for heading, values in columns.items()]
    return Html(f'<div class="table" tabindex="0">{html_table(cells, caption)}</div>')


def figure(source: str, description: str, caption: str) -> Html:
    image = f'<img src="{_escaped(source)}" alt="{_escaped(description)}">'
    return Html(f"<figure>{image}{_element('figcaption', caption)}</figure>")


def _element(tag: str, text: str, attributes: str = "") -> Html:
    return Html(f"<{tag}{attributes}>{_escaped(text)}</{tag}>")


def _escaped(text: str) -> str:
    return html.escape(printable(text))
