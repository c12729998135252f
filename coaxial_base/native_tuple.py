"""A base for the records that every step makes."""

from collections.abc import Callable, Iterator
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, Self


class NativeTuple:
    """Used like a NamedTuple. Compiled, it holds its numbers as C doubles, where a tuple needs an object for each.

    A subclass names the arguments of its `__init__` in `_fields`, and keeps each as a `Final` attribute.
    """

    _fields: ClassVar[tuple[str, ...]] = ()

    def _values(self) -> tuple[Any, ...]:
        return _getter(self._fields)(self)

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self._values(), strict=True))

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | changes)

    def __iter__(self) -> Iterator[Any]:
        return iter(_getter(self._fields)(self))  # the log unpacks four records at every step

    def __getitem__(self, index: int | slice) -> Any:
        return self._values()[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NativeTuple) and self._asdict() == other._asdict()

    def __hash__(self) -> int:
        return hash(self._values())

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), self._values()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"


@cache
def _getter(fields: tuple[str, ...]) -> Callable[[NativeTuple], tuple[Any, ...]]:
    return attrgetter(*fields)
