"""Gmsh's .msh files, versions 2 and 4.1, as text or binary.

meshio's reader fails on a file saved with all its elements, and keeps only one of an entity's unnamed groups.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError
from chainmech.base.text.decoding import decode
from chainmech.mesh.formats.left_out import notes_on_regions
from chainmech.mesh.formats.raw import (
    ENTITIES,
    MOST_FILE_NODES,
    Block,
    Numbering,
    RawMesh,
    check_count,
    dimension_of,
    joined,
    whole,
)

# For each kind of cell and its dimension: Gmsh's codes for its element types, each with its number of nodes.
_FAMILIES = {
    ("vertex", 0): {15: 1},
    ("line", 1): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    ("triangle", 2): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    ("quad", 2): {3: 4, 16: 8, 10: 9, 39: 12, 36: 16, 37: 25},
    ("tetra", 3): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    ("hexahedron", 3): {5: 8, 17: 20, 12: 27, 92: 64, 93: 125},
    ("wedge", 3): {6: 6, 18: 15, 13: 18},
    ("pyramid", 3): {7: 5, 19: 13, 14: 14},
}
_TYPES = {code: (*family, nodes) for family, codes in _FAMILIES.items() for code, nodes in codes.items()}
_HEADER = re.compile(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+([48])[ \t]*\r?\n")
_EMPTY_GROUP = "The group has no elements. Check it in Gmsh; in version 2.2, save without Mesh.SaveAll."
_AGAIN = "Save it again from Gmsh, in version 4.1 or 2.2."


class _Elements(NamedTuple):
    code: int
    rows: Ints  # each element's number, then its nodes
    groups: list[int]


class _Stream:
    """The numbers of one section, read alike from text and from binary. `order` is "" for text."""

    def __init__(self, body: bytes, order: str, size_bytes: int) -> None:
        self._order = order
        self._body = body
        self._at = 0  # counts bytes in binary, and numbers in text
        self._types = {"int": "i4", "size": f"u{size_bytes}", "float": "f8"}
        self._numbers = np.zeros(0) if order else np.array(body.split(), float)

    def take(self, kind: str, count: int) -> np.ndarray:
        values = self.records(np.dtype(self._order + self._types[kind]), count)
        return values.astype(float) if kind == "float" else whole(values)

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def records(self, dtype: np.dtype, count: int) -> np.ndarray:
        start = self._at
        self._at += count * (dtype.itemsize if self._order else 1)
        if count < 0 or self._at > len(self._body if self._order else self._numbers):
            raise ValueError("it holds fewer numbers than it announces")
        return (
            np.frombuffer(self._body, dtype, count, start) if self._order else self._numbers[start : self._at]
        )

    def finish(self) -> None:
        left_over = self._body[self._at :].strip() if self._order else self._at < len(self._numbers)
        if left_over:
            raise ValueError("it holds more numbers than it announces")


class _File:
    """A file's header and sections. `reading` names the section that is being read, for messages."""

    def __init__(self, content: bytes) -> None:
        if (header := _HEADER.search(content)) is None or header[2] == b"0":
            content = decode(content, "It").encode()
            header = _HEADER.search(content)
        if header is None:
            raise InputError(f"It has no $MeshFormat, so is not a Gmsh mesh. {_AGAIN}")
        self.version = header[1].decode()
        self.content = content
        self.order = ""
        if self.version != "4.1" and not self.version.startswith("2"):
            raise InputError(f"Gmsh's format {self.version} is not supported. {_AGAIN}")
        if header[2] == b"1":  # a binary file, which shows its byte order by writing the integer 1
            self.order = "<" if content[header.end() : header.end() + 1] == b"\1" else ">"
        self.size_bytes = int(header[3])
        self.reading = "$MeshFormat"

    def section(self, name: str, needed: bool = True) -> bytes:
        self.reading = f"${name}"
        opening = re.compile(rb"\$%b[ \t]*\r?\n" % name.encode())
        if (start := opening.search(self.content)) is None:
            if needed:
                raise InputError(f"It has no ${name}: it is cut off, or was saved before meshing. {_AGAIN}")
            return b""
        if (end := self.content.find(b"$End" + name.encode(), start.end())) < 0:
            raise InputError(f"It is cut off inside ${name}. Copy or save it again.")
        if name in ("Nodes", "Elements") and opening.search(self.content, end):
            raise InputError(f"It has several ${name} sections. Open it in Gmsh and save it again.")
        return self.content[start.end() : end]

    def stream(self, body: bytes) -> _Stream:
        return _Stream(body, self.order, self.size_bytes)


def read_gmsh(content: bytes) -> RawMesh:
    """Each physical group becomes a set, under its name or else its number."""
    file = _File(content)
    try:
        names = _names(file)
        numbers, points = _nodes_4(file) if file.version == "4.1" else _nodes_2(file)
        elements = list(_elements_4(file) if file.version == "4.1" else _elements_2(file))
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise InputError(f"{file.reading} is damaged: {str(error)[:100]}. {_AGAIN}") from None
    numbering = Numbering(numbers, "node")
    blocks = []
    groups, members = defaultdict(list), defaultdict(list)  # each group's nodes, and its rows of the blocks
    count = 0
    for code, rows, tags in elements:
        kind, dimension, _ = _TYPES[code]
        nodes = numbering.rows(rows[:, 1:], "An element")
        own = count + np.arange(len(rows) if dimension else 0)
        count += len(own)
        if dimension:
            blocks.append(Block(kind, nodes, rows[:, 0]))
        for tag in tags:
            group = dimension, names.get((dimension, abs(tag))) or str(abs(tag))
            groups[group].append(nodes)
            members[group].append(own)
    uses = Counter(name for _, name in groups)
    called = {
        (dimension, name): name if uses[name] == 1 else f"{ENTITIES[dimension]}.{name}"
        for dimension, name in groups
    }
    empty = {name: _EMPTY_GROUP for name in names.values() if name not in uses}
    top = max((_TYPES[code][1] for code, _, _ in elements), default=0)
    sizes = {name: sum(map(len, nodes)) for (dimension, name), nodes in groups.items() if dimension == top}
    return RawMesh(
        points=points,
        blocks=blocks,
        sets={called[group]: joined(nodes) for group, nodes in groups.items()},
        groups={called[group]: joined(rows) for group, rows in members.items()}
        | dict.fromkeys(empty, joined([])),
        unusable=empty,
        notes=notes_on_regions(sizes, _distinct_cells(blocks, top)) if len(sizes) > 1 else [],
    )


def _distinct_cells(blocks: list[Block], dimension: int) -> int:
    """How many cells there are. Version 2 writes a cell once for each group that it is in."""
    by_width = defaultdict(list)
    for kind, nodes, _ in blocks:
        if dimension_of(kind) == dimension:
            by_width[nodes.shape[1]].append(nodes)
    return sum(len(np.unique(np.vstack(nodes), axis=0)) for nodes in by_width.values())


def _names(file: _File) -> dict[tuple[int, int], str]:
    """The name of each physical group, by its dimension and tag."""
    # The added 0 keeps a missing or empty section from being refused as an empty file.
    text = decode(file.section("PhysicalNames", needed=False) + b"0", "$PhysicalNames")
    lines = re.findall(r'^[ \t]*(\d)[ \t]+(\d+)[ \t]+"?(.*?)"?[ \t]*$', text, re.MULTILINE)
    return {(int(dimension), int(tag)): name for dimension, tag, name in lines}


def _node_count(code: int) -> int:
    if code not in _TYPES:
        raise InputError(f"Gmsh's element type {code} is not supported. Mesh it with order 1 or 2.")
    return _TYPES[code][2]


def _nodes_4(file: _File) -> tuple[Ints, Floats]:
    stream = file.stream(file.section("Nodes"))
    numbers = []
    points = [np.zeros((0, 3))]
    blocks, total = stream.take("size", 4)[:2].tolist()
    check_count(total, MOST_FILE_NODES, "nodes")
    for _ in range(blocks):
        dimension, _, parametric = stream.take("int", 3).tolist()
        count = stream.one("size")
        numbers.append(stream.take("size", count))
        width = 3 + dimension * bool(parametric)
        points.append(stream.take("float", count * width).reshape(count, width)[:, :3])
    stream.finish()
    return joined(numbers), np.vstack(points)


def _elements_4(file: _File) -> Iterator[_Elements]:
    if file.section("PartitionedEntities", needed=False):
        raise InputError("It is partitioned. Save it again from Gmsh, without partitions.")
    groups = {}
    if body := file.section("Entities", needed=False):
        stream = file.stream(body)
        for dimension, count in enumerate(stream.take("size", 4).tolist()):
            for _ in range(count):
                tag = stream.one("int")
                stream.take("float", 6 if dimension else 3)  # skip its bounding box, or a point's place
                groups[dimension, tag] = stream.take("int", stream.one("size")).tolist()
                if dimension:
                    stream.take("int", stream.one("size"))  # skip the entities that bound it
    stream = file.stream(file.section("Elements"))
    for _ in range(stream.take("size", 4)[0]):
        dimension, tag, code = stream.take("int", 3).tolist()
        count = stream.one("size")
        width = 1 + _node_count(code)
        rows = stream.take("size", count * width).reshape(count, width)
        yield _Elements(code, rows, groups.get((dimension, tag), []))
    stream.finish()


def _nodes_2(file: _File) -> tuple[Ints, Floats]:
    head, _, body = file.section("Nodes").lstrip().partition(b"\n")
    check_count(count := int(head), MOST_FILE_NODES, "nodes")
    stream = file.stream(body)
    if file.order:
        layout = np.dtype([("number", f"{file.order}i4"), ("point", f"{file.order}f8", 3)])
        records = stream.records(layout, count)
        numbers, points = records["number"], records["point"]
    else:
        table = stream.take("float", 4 * count).reshape(count, 4)
        numbers, points = table[:, 0], table[:, 1:]
    stream.finish()
    return whole(numbers), points.astype(float)


def _elements_2(file: _File) -> Iterator[_Elements]:
    """Read the elements of version 2 one by one, since each has its own tags, and in text its own type."""
    head, _, body = file.section("Elements").lstrip().partition(b"\n")
    words = (
        np.frombuffer(body, f"{file.order}i4", len(body) // 4)
        if file.order
        else np.array(body.split(), float)
    )
    values = whole(words).tolist()
    at = 0
    left = int(head)
    found = defaultdict(list)
    while left > 0:
        # `skip` counts the numbers before an element's tags.
        if file.order:  # one header serves `count` elements, each of which starts with its number
            code, count, tags = values[at : at + 3]
            at += 3
            skip = 1
        else:  # each element starts with its number, its type and its count of tags
            code, tags = values[at + 1 : at + 3]
            count = 1
            skip = 3
        width = skip + tags + _node_count(code)
        if count < 1 or tags < 0 or at + count * width > len(values):
            raise ValueError("it holds fewer numbers than it announces")
        for start in range(at, at + count * width, width):
            row = [values[start], *values[start + skip + tags : start + width]]
            found[code, values[start + skip] if tags else 0].append(row)
        at += count * width
        left -= count
    if at < len(values):
        raise ValueError("it holds more numbers than it announces")
    for (code, group), rows in found.items():
        yield _Elements(code, np.array(rows, np.int64), [group] if group else [])
