"""All that programs may rely on is listed in public_api.txt, and none of it may go.

To list something new: python -m tests.compatibility.test_public_api
"""

import inspect
from pathlib import Path

import typer.main

import vnacal
import vnacal_instruments
import vnacal_simulators
from vnacal.cli.app import app

LISTING = Path(__file__).with_name("public_api.txt")


def signature(name, function):
    """Arguments by position, where they can be so given; `=` marks one that may be left out."""
    parameters = inspect.signature(function).parameters.values()
    marked = [(each, each.name + "=" * (each.default is not each.empty)) for each in parameters]
    yield f"{name}({', '.join(text for each, text in marked if each.kind != each.KEYWORD_ONLY)})"
    yield from (f"{name}(*, {text})" for each, text in marked if each.kind == each.KEYWORD_ONLY)


def members(name, owner):
    yield name
    fields = {*inspect.get_annotations(owner), *vars(owner)} - {"model_config"}
    for field in sorted(each for each in fields if not each.startswith("_")):
        member = vars(owner).get(field)
        label = f"{name}.{field}"
        yield from signature(label, member) if inspect.isfunction(member) else [label]


def surface():
    for package in (vnacal, vnacal_instruments, vnacal_simulators):
        for name in sorted(package.__all__):
            thing, label = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(thing):
                yield from members(label, thing)
            else:
                yield from signature(label, thing) if inspect.isfunction(thing) else [label]
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        for parameter in command.params:
            yield from (f"$ {name} {each}" for each in (*parameter.opts, *parameter.secondary_opts))


def test_nothing_public_has_gone_and_nothing_is_public_by_accident():
    listed, found = set(LISTING.read_text(encoding="utf-8").splitlines()), set(surface())
    assert sorted(listed - found) == [], "programs written for an earlier release would break"
    assert sorted(found - listed) == [], "list these only if they are to be kept for good"


if __name__ == "__main__":
    lines = dict.fromkeys([*LISTING.read_text(encoding="utf-8").splitlines(), *surface()])
    LISTING.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
