"""YAML to a tree that remembers its lines.

Scalars stay text, and the schema types them. That spares users YAML 1.1's guesses, in which
`no` is false, `1e-2` is a string and `010` is eight.
"""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from coaxial_base.errors import InputError

MAX_DEPTH = 32
MAX_NODES = 1_000_000  # counted with every alias expanded

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_INTEGER = re.compile(r"[-+]?\d+")


class Section(dict[str, Any]):
    """A mapping, with the place of each key."""

    def __init__(self, place: str = "") -> None:
        super().__init__()
        self.place = place
        self.places: dict[Any, str] = {}


class Items(list[Any]):
    """A list, with the place of each index."""

    def __init__(self, place: str = "") -> None:
        super().__init__()
        self.place = place
        self.places: dict[Any, str] = {}


@dataclass
class _Open:
    node: Section | Items
    anchor: str | None
    flow: bool
    nodes_before: int
    key: str | None = None
    key_place: str = ""
    tight_comma: str = ""  # the first "1,5" in it
    spaced_comma: bool = False


class _Builder:
    def __init__(self, source: str) -> None:
        self.source = source
        self.root: Any = None
        self.nodes = 0
        self.stack: list[_Open] = []
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.previous: Any = None
        self.line, self.place = -1, source

    def take(self, event: Any) -> None:
        if (line := event.start_mark.line) != self.line:  # the values on a line share one text
            self.line, self.place = line, f"{self.source}:{line + 1}"
        place = self.place
        if isinstance(event, yaml.ScalarEvent):
            self._watch_commas(event, place)
            value = None if not event.style and event.value in _NULLS else event.value
            self.nodes += 1
            self._add(value, place, event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self.stack) >= MAX_DEPTH:
                raise _too_deep(place)
            node = Section(place) if isinstance(event, yaml.MappingStartEvent) else Items(place)
            self.stack.append(_Open(node, event.anchor, bool(event.flow_style), self.nodes))
            self.nodes += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            done = self.stack.pop()
            if done.tight_comma and done.spaced_comma:
                raise _decimal_comma(done.node.place, done.tight_comma)
            self._add(done.node, done.node.place, done.anchor, self.nodes - done.nodes_before)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{place}: *{event.anchor} has no finished &{event.anchor} above it.")
            value, size = self.anchors[event.anchor]
            self.nodes += size
            self._add(value, place, None, size)
        if self.nodes > MAX_NODES:
            raise InputError(f"{place}: over {MAX_NODES:,} values with aliases expanded. Split the file.")
        self.previous = event

    def _watch_commas(self, event: Any, place: str) -> None:
        before = self.previous
        if not (self.stack and self.stack[-1].flow and isinstance(before, yaml.ScalarEvent)):
            return
        top, end = self.stack[-1], self.previous.end_mark
        if event.start_mark.index - end.index > 1:
            top.spaced_comma = True
        elif _INTEGER.fullmatch(before.value) and event.value[:1].isdigit() and not event.style:
            top.tight_comma = top.tight_comma or f"{before.value},{event.value}"
            if isinstance(top.node, Section):
                raise _decimal_comma(place, top.tight_comma)

    def _add(self, value: Any, place: str, anchor: str | None, size: int) -> None:
        if anchor:
            self.anchors[anchor] = value, size
        if not self.stack:
            if value is not None and self.root is not None:
                raise InputError(f"{place}: a second document starts here. Keep one to a file.")
            self.root = value if self.root is None else self.root
            return
        top = self.stack[-1]
        if isinstance(top.node, Items):
            top.node.places[len(top.node)] = place
            top.node.append(value)
        elif top.key is None:
            if not isinstance(value, str):
                raise InputError(f"{place}: a key is missing here. Write `key: value`.")
            top.key, top.key_place = value.strip().lower(), place
        else:
            _put(top.node, top.key, value, top.key_place)
            top.key = None


def _put(section: Section, key: str, value: Any, place: str) -> None:
    if key == "<<":
        for merged in value if isinstance(value, list) else [value]:
            if not isinstance(merged, Section):
                raise InputError(f"{place}: `<<` takes the alias of a mapping.")
            section.update({k: v for k, v in merged.items() if k not in section})
    elif key in section.places:
        first = section.places[key].rpartition(":")[2]
        raise InputError(f"{place}: duplicate key '{key}', first on line {first}. Keep one of them.")
    else:
        section[key], section.places[key] = value, place


def _too_deep(place: str) -> InputError:
    return InputError(f"{place}: nested over {MAX_DEPTH} levels deep. Flatten it.")


def _decimal_comma(place: str, text: str) -> InputError:
    return InputError(
        f"{place}: '{text}' looks like a decimal comma. Write {text.replace(',', '.')} for one number, "
        "or put a space after the comma for two."
    )


def as_tree(value: Any, place: str) -> Any:
    """Plain data as if it had been read from `place`."""
    if not isinstance(value, dict):
        return value
    section = Section(place)
    section.update({key: as_tree(item, place) for key, item in value.items()})
    return section


def yaml_text(keys: dict[str, Any]) -> str:
    return yaml.safe_dump(keys, sort_keys=False, default_flow_style=None, allow_unicode=True, width=200)


def parse_yaml(text: str, source: str) -> Any:
    if tab := re.search(r"(?m)^ *(?:- *)?\t[ \t]*[^\s#]", text):
        line = text.count("\n", 0, tab.start()) + 1
        raise InputError(f"{source}:{line}: indented with a tab, whose width is ambiguous. Use spaces.")
    builder = _Builder(source)
    try:
        for event in yaml.parse(text, _LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f"{source}:{mark.line + 1 if mark else 1}"
        if "nesting" in str(error.problem):  # recent parsers look ahead, and stop before we do
            raise _too_deep(place) from None
        lines = text.split("\n")[max(mark.line - 2, 0) : mark.line + 1] if mark else []
        if tight := next(filter(None, (re.match(r"[ -]*(\w+):[^\s/]", line) for line in lines)), None):
            place = f"{source}:{text.split(chr(10)).index(tight.string) + 1}"
            raise InputError(f"{place}: {tight[1]}: Put a space after the colon.") from None
        raise InputError(
            f"{place}: not valid YAML: {error.problem}. "
            "Check the indentation, colons, brackets and quotes on this line and the one above."
        ) from None
    except yaml.YAMLError:
        odd = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        raise InputError(f"{source}:{line}: holds a control character. Delete it.") from None
    return builder.root
