"""What has been released keeps working: names, arguments, page addresses and commands."""

import json
from pathlib import Path

import pytest
import released

ROOT = Path(__file__).parent.parent
RECORD = json.loads((ROOT / "tests" / "data" / "released.json").read_text(encoding="utf-8"))


def broken_calls(old, new):
    """The arguments that stop a call written for the `old` signature from fitting the `new` one."""
    before, after = (
        {name: (place, kind, need) for place, (name, kind, need) in enumerate(map(str.split, args))}
        for args in (old, new)
    )
    broken = [
        name
        for name, (_, kind, need) in after.items()
        if name not in before and need == "required" and not kind.startswith("var")
    ]
    for name, (place, kind, need) in before.items():
        now = after.get(name)
        moved = now is None or (kind != "keyword_only" and now[:2] != (place, kind))
        if moved or (need, now[2]) == ("optional", "required"):
            broken.append(name)
    return broken


def test_every_name_imports_and_takes_its_arguments():
    values = {path: released.resolve(path) for path in RECORD["names"]}
    broken = {
        path: broken_calls(old, released.arguments(values[path]))
        for path, old in RECORD["names"].items()
        if old is not None
    }
    assert {path: names for path, names in broken.items() if names} == {}


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, new=2, *, c=3, more=4: None, []),
        (lambda a, b=1: None, ["c"]),
        (lambda a, new=2, b=1, *, c=3: None, ["b"]),
        (lambda a, b, *, c=3: None, ["b"]),
        (lambda a, b=1, *, c=3, new: None, ["new"]),
    ],
)
def test_the_check_notices_a_changed_signature(changed, broken):
    old = released.arguments(lambda a, b=1, *, c=3: None)
    assert broken_calls(old, released.arguments(changed)) == broken


def test_results_keep_their_attributes_and_columns():
    now = released.results()
    lost = {kind: set(names) - set(now[kind]) for kind, names in RECORD["results"].items()}
    assert {kind: names for kind, names in lost.items() if names} == {}


def test_pages_and_commands_remain():
    assert set(RECORD["pages"]) <= set(released.pages(ROOT))
    assert set(RECORD["make"]) <= set(released.make_targets(ROOT))
