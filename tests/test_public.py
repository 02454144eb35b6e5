"""The public surface. What `public.txt` lists may be added to, but must keep working for good."""

import inspect
from dataclasses import fields
from pathlib import Path

import yaml

import semicontour
from semicontour._cli import build_parser
from semicontour._model import Report

HERE = Path(__file__).parent


def signature(name, function):
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values()]
    return f"{name}{full.replace(parameters=bare, return_annotation=full.empty)}"


def python_names():
    for name in semicontour.__all__:
        value = getattr(semicontour, name)
        # A hierarchy comes from a model, and an error is only caught.
        yield name if name in ("Hierarchy", "InputError") else signature(name, value)
        if name.endswith("_scores"):
            result = inspect.signature(value).return_annotation
            yield from (f"{name}().{field.name}" for field in fields(result))
        for member in vars(value) if inspect.isclass(value) else ():
            if not member.startswith(("_", "set_")):  # scikit-learn adds set_*_request
                part, dotted = getattr(value, member), f"{name}.{member}"
                yield signature(dotted, part) if callable(part) else dotted
    yield from (f"SemiContour.report_.{field.name}" for field in fields(Report))


def flags():
    for name, command in build_parser()._subparsers._group_actions[0].choices.items():
        for action in command._actions[1:]:
            yield f"semicontour {name} {' '.join(action.option_strings) or action.dest.upper()}"


def plugin_commands():
    manifest = yaml.safe_load((HERE.parent / "napari.yaml").read_text(encoding="utf-8"))
    parts = manifest["contributions"]
    yield from (command["id"] for command in parts["commands"])
    yield from (f"widget: {widget['display_name']}" for widget in parts["widgets"])
    yield from (f"sample: {sample['key']}" for sample in parts["sample_data"])


def surface():
    return [*python_names(), *flags(), *plugin_commands()]


def test_the_public_surface_is_the_promised_one():
    assert surface() == (HERE / "public.txt").read_text(encoding="utf-8").splitlines()
