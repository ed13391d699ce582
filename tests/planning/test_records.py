"""The public values are records, and a program may treat them as the frozen dataclasses that they stand for."""

import copy
import dataclasses
import inspect
import pickle
import typing
import weakref

import pytest

import planner
from planner.records import record, replace


def point_class(decorator):
    class Point:
        x: int
        y: float = 1.5
        name: str | None = None

    return decorator(Point)


@pytest.mark.parametrize(
    "use",
    [
        lambda cls: repr(cls(1, name="a")),
        lambda cls: hash(cls(1)),
        lambda cls: [cls(1) == other for other in (cls(1, 1.5), cls(2), (1, 1.5, None))],
        lambda cls: str(inspect.signature(cls)),
        lambda cls: (cls.y, cls.__match_args__, vars(cls(1)), typing.get_type_hints(cls)),
        lambda cls: [(each.name, each.type, each.default) for each in dataclasses.fields(cls)],
        lambda cls: (dataclasses.is_dataclass(cls), dataclasses.asdict(cls(1)), dataclasses.astuple(cls(1))),
        lambda cls: repr(dataclasses.replace(cls(1), y=2)),
        lambda cls: repr(replace(cls(1), y=2)),
        lambda cls: repr(copy.deepcopy(cls(1))),
        lambda cls: weakref.ref(cls(1))(),
    ],
)
def test_a_record_answers_as_a_dataclass_does(use):
    assert use(point_class(record)) == use(point_class(dataclasses.dataclass(frozen=True)))


@pytest.mark.parametrize(
    "misuse",
    [
        lambda cls: cls(),
        lambda cls: cls(1, z=2),
        lambda cls: cls(1) < cls(2),
        lambda cls: replace(cls(1), z=2),
        lambda cls: setattr(cls(1), "x", 2),
        lambda cls: setattr(cls(1), "other", 2),
        lambda cls: delattr(cls(1), "x"),
        lambda cls: dataclasses.dataclass(type("Thawed", (cls,), {})),
    ],
)
def test_a_record_refuses_as_a_dataclass_does(misuse):
    with pytest.raises((TypeError, dataclasses.FrozenInstanceError)) as expected:
        misuse(point_class(dataclasses.dataclass(frozen=True)))
    with pytest.raises(expected.type) as found:
        misuse(point_class(record))
    assert str(found.value) == str(expected.value)


def test_a_programs_own_dataclass_may_extend_a_public_value():
    @dataclasses.dataclass(frozen=True)
    class Order(planner.Task):
        customer: str = ""

    order = Order((1, 2), (3, 4), customer="dock 3")
    assert replace(order, release=5.0) == Order((1, 2), (3, 4), 5.0, "pallet", None, "dock 3")
    assert order != planner.Task((1, 2), (3, 4))


def test_a_plan_can_be_sent_to_another_process():
    robot = planner.Robot("a", (0, 0), planner.named_model("ideal"), goals=((2, 0),))
    found = planner.plan(planner.Problem(planner.Grid(3, 1, bytes(3)), (robot,)))
    assert pickle.loads(pickle.dumps(found)) == found
