"""Frozen dataclasses that cost little to define.

Importing `dataclasses` and building a dozen classes with it takes a tenth of a fast plan. A record behaves as
`@dataclass(frozen=True)` would, and loads that module only when one of its functions is given the record.
"""

from functools import cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)

_RECORDS: set[type] = set()


@dataclass_transform(frozen_default=True)
def record(cls: Class) -> Class:
    """The class has no base, and two fields or more. Their defaults are plain values."""
    names = tuple(cls.__annotations__)
    values = attrgetter(*names)

    def equals(self: object, other: object) -> Any:
        return values(self) == values(other) if other.__class__ is self.__class__ else NotImplemented

    def show(self: object) -> str:
        return f"{type(self).__qualname__}({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def assign(self: object, name: str, value: object) -> None:
        if type(self) is cls or name in names:
            _refuse(f"cannot assign to field {name!r}")
        object.__setattr__(self, name, value)

    def delete(self: object, name: str) -> None:
        if type(self) is cls or name in names:
            _refuse(f"cannot delete field {name!r}")
        object.__delattr__(self, name)

    members = {
        "__init__": _constructor(cls, names),
        "__eq__": equals,
        "__hash__": lambda self: hash(values(self)),
        "__repr__": show,
        "__setattr__": assign,
        "__delattr__": delete,
        "__replace__": replace,
        "__match_args__": names,
        "__dataclass_fields__": _OfTwin(cls, "__dataclass_fields__"),
        "__dataclass_params__": _OfTwin(cls, "__dataclass_params__"),
    }
    for name, member in members.items():
        setattr(cls, name, member)
    _RECORDS.add(cls)
    return cls


if TYPE_CHECKING:
    from dataclasses import replace as replace  # whose arguments mypy checks
else:

    def replace(original: Any, /, **changes: Any) -> Any:
        """`dataclasses.replace`, without its import for a record."""
        if type(original) in _RECORDS:
            return type(original)(**{name: getattr(original, name) for name in original.__match_args__} | changes)
        import dataclasses

        return dataclasses.replace(original, **changes)


def _constructor(cls: type, names: tuple[str, ...]) -> Any:
    """It is compiled, so that Python itself binds the arguments and words their faults."""
    scope: dict[str, Any] = {"put": object.__setattr__, "__name__": cls.__module__}
    exec(f"def __init__(self, {', '.join(names)}): " + "; ".join(f"put(self, {n!r}, {n})" for n in names), scope)
    made = scope["__init__"]
    made.__qualname__ = f"{cls.__qualname__}.__init__"
    made.__defaults__ = tuple(_defaults(cls).values())
    made.__annotations__ = {**cls.__annotations__, "return": None}
    return made


def _defaults(cls: type) -> dict[str, Any]:
    return {name: getattr(cls, name) for name in cls.__annotations__ if hasattr(cls, name)}


def _refuse(message: str) -> NoReturn:
    from dataclasses import FrozenInstanceError

    raise FrozenInstanceError(message)


class _OfTwin:
    """An attribute by which `dataclasses` knows its own, taken from a true dataclass with the record's fields."""

    def __init__(self, cls: type, name: str) -> None:
        self._cls, self._name = cls, name

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        return getattr(_twin(self._cls), self._name)


@cache
def _twin(cls: type) -> type:
    from dataclasses import make_dataclass

    return make_dataclass(cls.__name__, cls.__annotations__.items(), namespace=_defaults(cls), frozen=True)
