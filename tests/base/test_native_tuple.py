"""The records of a step serve as the named tuples that they stand for, in both builds."""

import pickle

import pytest

from coaxial_ctrl.signals import AttitudeReference, Command, Reference, Signals, State


def vectors(*sizes):
    """No two numbers are alike. A size of 1 is a number alone."""
    numbers = map(float, range(1, 99))
    return [tuple(next(numbers) for _ in range(size)) if size > 1 else next(numbers) for size in sizes]


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        (State, vectors(1, 3, 3, 4, 3, 3)),
        (Reference, [*vectors(3, 3, 3, 3, 3, 1, 1), True]),
        (AttitudeReference, [*vectors(1, 1, 1, 1), True]),
        (Command, [*vectors(1, 3, 2, 2, 1, 3, 2, 4), 5]),
        (Signals, vectors(*[3] * 7)),
    ],
)
def test_a_record_unpacks_compares_and_copies_in_the_order_of_its_arguments(kind, values):
    record, first = kind(*values), kind._fields[0]
    assert list(record) == values
    assert (record[0], record[1:]) == (values[0], tuple(values[1:]))
    assert {kind(**record._asdict()), pickle.loads(pickle.dumps(record))} == {record}
    other = (0.0, 0.0, 0.0) if isinstance(values[0], tuple) else 0.0
    changed = record._replace(**{first: other})
    assert list(changed) == [other, *values[1:]]
    assert changed != record
    assert repr(changed).startswith(f"{kind.__name__}({first}={other}, ")
