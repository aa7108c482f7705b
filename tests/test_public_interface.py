"""Pins the public names, arguments, flags and fields, so that a break cannot land unseen.

After an addition, renew the list with: python -m tests.test_public_interface
That only adds lines. A pinned line that no longer holds is a broken promise.
"""

import argparse
import inspect
import re
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import ratemix as rm
from ratemix._cli.json_output import fit_json
from ratemix._cli.main import build_parser

PINNED = Path(__file__).with_name("public_interface.txt")


def arguments_of(name, function):
    """A line per argument, so that adding one changes no other line."""
    yield name
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "" if each.kind is each.KEYWORD_ONLY else f"{place}: "
        if each.name != "self" and not each.name.startswith("_"):
            yield f"{name}({position}{each.replace(annotation=each.empty)})"


def members_of(name, value):
    """Of a class or an instance, less what it inherits from Python's own types."""
    kind = value if inspect.isclass(value) else type(value)
    own = [vars(base) for base in kind.__mro__ if base.__module__.startswith("ratemix")]
    names = {member for each in own for member in each}
    names |= {each.name for each in fields(kind)} if is_dataclass(kind) else set()
    names |= set() if value is kind else set(getattr(value, "__dict__", ()))
    for member in (each for each in names if not each.startswith("_")):
        found = getattr(kind, member, None)
        is_method = inspect.isroutine(found) and callable(found)
        yield from arguments_of(f"{name}.{member}", found) if is_method else [f"{name}.{member}"]


def exported():
    for name in rm.__all__:
        value = getattr(rm, name)
        is_built_by_users = inspect.isclass(value) and not issubclass(value, rm.Fit | Exception)
        is_called = inspect.isfunction(value) or is_built_by_users
        yield from arguments_of(name, value) if is_called else [name]
        yield from members_of(name, value) if inspect.isclass(value) else ()


def without_data(saved):
    with tempfile.TemporaryDirectory() as folder:
        saved.save(path := Path(folder, "quotes.ratemix"), data=False)
        return rm.load(path)


def results():
    fit, gamma = (rm.fit([1, 2, 30] * 8, model=model, rng=1) for model in ("mixture", "gamma"))
    panel = {"ids": [1, 1, 2, 2], "periods": [1, 2, 1, 2], "models": ["gamma"]}
    objects = {
        "fit": fit,
        "blend": rm.blend(fit, gamma),
        "fit without data": without_data(fit),
        "blend without data": without_data(rm.blend(fit, gamma)),
        "plot": fit.plot,
        "diagnostics": fit.diagnostics(),
        "prediction": fit.predict(1, rng=1),
        "goodness": fit.goodness_of_fit(),
        "sensitivity": fit.prior_sensitivity(),
        "credibility": rm.buhlmann_straub([1, 3, 7, 9], [1] * 4, [1, 1, 2, 2]),
    }
    mappings = {
        "premiums": fit.premiums(),
        "tariff": fit.tariff(),
        "coefficients": fit.coefficients(),
        "k_probabilities": fit.k_probabilities(),
        "components": fit.components(),
        "bonus_malus": fit.bonus_malus(),
        "parameters": gamma.parameters(),
        "compare": rm.compare(fit, gamma),
        "backtest": rm.backtest([1, 2, 8, 9], **panel),
        "prediction.risks": objects["prediction"].risks,
        "goodness.p_values": objects["goodness"].p_values,
        "credibility.premiums": objects["credibility"].premiums(),
        **{f"{n}.table": objects[n].table for n in ("diagnostics", "goodness", "sensitivity")},
        "json": fit_json(fit) | fit_json(gamma),
        "json.diagnostics": fit_json(fit)["diagnostics"],
    }
    for name, value in objects.items():
        yield from (line for line in members_of(f"<{name}>", value) if name not in ("fit", "blend"))
    yield from (f"<{n}>.{a}" for n in ("fit", "blend") for a in vars(objects[n]) if a[0] != "_")
    yield from (f"<{name}>[{key!r}]" for name, mapping in mappings.items() for key in mapping)


def flags():
    actions = build_parser()._actions
    commands = next(each for each in actions if isinstance(each, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.metavar]:
                yield from (f"ratemix {command} {flag} {c}".strip() for c in action.choices or [""])


def interface():
    return {*exported(), *results(), *flags()}


def broken(pinned, found):
    """The pinned lines that no longer hold. An argument may gain a default, and ** has no place."""

    def placeless(line):
        return re.sub(r"\(\d+: \*\*", "(**", line)

    holding = {*map(placeless, found), *(re.sub(r"=.*\)$", ")", line) for line in found)}
    return sorted(line for line in pinned if placeless(line) not in holding)


def test_only_a_change_that_would_break_a_call_counts_as_broken():
    assert broken({"f(a)", "f(1: **more)"}, {"f(a=None)", "f(4: **more)"}) == []
    pinned = {"f(0: a)", "f(b=1)", "f(c=1)", "f(d)"}
    assert broken(pinned, {"f(1: a)", "f(b=2)", "f(c)"}) == sorted(pinned)


def test_the_public_interface_is_the_pinned_one():
    pinned, found = set(PINNED.read_text("utf-8").splitlines()), interface()
    assert broken(pinned, found) == [], "programs that use these would break"
    assert sorted(found - pinned) == [], "pin these if they are meant to be public for ever"


if __name__ == "__main__":
    lines = interface() | set(PINNED.read_text("utf-8").splitlines())
    PINNED.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
