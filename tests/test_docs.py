"""The examples in the manual run, each page by itself, and print what the page shows."""

import os
import re
import shutil
import subprocess
import sysconfig

import pytest

import ratemix as rm
from tests.manual import PAGES, ROOT, examples, mismatches, outputs, refreshed

PAGE = """```python
print("rate 0.250 for 2,024 risks, or 12.0%")
```

{}```text
{}
```
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_of_a_page_prints_what_it_shows(page):
    text = page.read_text("utf-8")
    assert len(examples(text)) == len(blocks(page, "python"))
    printed = outputs(text)
    assert mismatches(text, printed) == [], "refresh the page with: python -m tests.manual"
    if any(example["shown"] for example in examples(text)):
        planted = [re.sub(r"\d+", lambda n: str(2 * int(n[0]) + 1), each) for each in printed]
        assert mismatches(refreshed(text, planted), printed)


@pytest.mark.parametrize(
    ("comment", "shown", "count"),
    [
        ("", "rate  0.26 for 2,024 risks, or 12.4%", 0),
        ("", "rate 0.270 for 2,024 risks, or 12.0%", 1),
        ("", "rate -0.250 for 2,024 risks, or 12.0%", 1),
        ("", "rate 0.250 for 2,025 risks, or 13.0%", 2),
        ("", "rate 0.250 for 2,024 fleets, or 12.0%", 1),
        ("", "rate 0.250 for 2,024 risks, or", 1),
        ("<!-- tolerance: 10% + 0 -->\n", "rate 0.270 for 2,024 risks, or 12.0%", 0),
        ("<!-- tolerance: 10% + 0 -->\n", "rate 0.290 for 2,024 risks, or 12.0%", 1),
        ("<!-- tolerance: 5% + 1 -->\n", "rate 0.290 for 2,025 risks, or 12.0%", 1),
    ],
)
def test_a_wrong_number_or_word_is_found_and_refreshed(comment, shown, count):
    text = PAGE.format(comment, shown)
    printed = outputs(text)
    assert len(mismatches(text, printed)) == count
    assert refreshed(text, printed) == PAGE.format(comment, printed[0].strip())


def test_the_index_of_the_interface_names_all_of_it():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    kinds = (rm.MixtureFit, rm.GammaPoissonFit, rm.DirichletProcessFit, rm.Blend)
    members = {name for kind in kinds for name in dir(kind) if not name.startswith("_")}
    assert {*rm.__all__, *members} - words == set()


@pytest.mark.skipif(not shutil.which("bash") or os.name == "nt", reason="needs a Unix shell")
def test_the_commands_of_the_command_line_page_run(tmp_path):
    script = "\n".join(blocks(ROOT / "docs" / "command-line.md", "sh"))
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    printed = subprocess.check_output(
        ["bash", "-euo", "pipefail", "-c", script], cwd=tmp_path, env=os.environ | {"PATH": path}
    )
    assert printed.splitlines()[-1].startswith(b"new,3,12")
