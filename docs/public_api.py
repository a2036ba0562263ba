"""What the reference covers: the public names, and each of hushcount's classes that they lead to."""

import inspect
import typing

import hushcount as hc


def public_objects():
    """By dotted path: what `__all__` names, then bases, and the types of fields, results and plug-ins' arguments."""
    found = {}
    for name in hc.__all__:
        if inspect.ismodule(thing := getattr(hc, name)):
            found |= {f"hushcount.{name}.{inner}": getattr(thing, inner) for inner in thing.__all__}
        else:
            found[f"hushcount.{name}"] = thing
    queue = list(found.values())
    for thing in queue:
        for kind in _classes(list(_annotations(thing))):
            if kind not in queue:
                queue.append(kind)
                found[f"{kind.__module__}.{kind.__name__}"] = kind
    return found


def own_bases(kind):
    """A class and those above it, as far as they are hushcount's."""
    return [base for base in kind.__mro__ if base.__module__.startswith("hushcount.")]


def fields(kind):
    """The annotation of each public field, inherited ones too."""
    pairs = (pair for base in own_bases(kind) for pair in inspect.get_annotations(base).items())
    return {name: annotation for name, annotation in pairs if not name.startswith("_")}


def methods(kind):
    """The function behind each public method and property, inherited ones too."""
    found = {}
    for name in {name for base in own_bases(kind) for name in vars(base) if not name.startswith("_")}:
        member = getattr(kind, name, None)
        function = getattr(member, "fget", None) or getattr(member, "func", None) or member
        if inspect.isfunction(function) or inspect.ismethod(function):
            found[name] = function
    return dict(sorted(found.items()))


def _annotations(thing):
    if inspect.isclass(thing):
        yield from (base for base in own_bases(thing) if fields(base))
        yield from fields(thing).values()
        for method in methods(thing).values():
            yield from _annotations(method)
            if typing.Protocol in thing.__bases__:
                yield from inspect.get_annotations(method).values()
    elif callable(thing):
        yield inspect.signature(thing).return_annotation


def _classes(annotations):
    for annotation in annotations:
        if inspect.isclass(annotation) and annotation.__module__.startswith("hushcount."):
            yield annotation
        yield from _classes(typing.get_args(annotation))
