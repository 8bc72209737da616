"""The groups of a mesh that meshio has read, in each of the ways in which formats keep them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.mesh.formats.left_out import listed, notes_on_regions
from chainmech.mesh.formats.raw import ENTITIES, MOST_SETS, joined, whole

# The cell data in which the formats keep the number of each cell's group.
_TAGS = ("gmsh:physical", "CellEntityIds", "medit:ref", "su2:tag", "nastran:ref", "netgen:index", "cell_tags")
# Data that number the geometry's entities or the cells themselves. They would be mistaken for groups.
_BOOKKEEPING = ("gmsh:", "vtk")
# Data with more values than this are taken for a field or a numbering. Parts have far fewer groups.
_MOST_TAGS = 200
# Cell data of 0 and 1 whose name starts so are a set of cells and no more. A saved case keeps subdomains so.
CELL_SET = "chainmech:"

_Cells = list[tuple[int, Ints]]  # some cells: the place of each of their blocks, with their places in it


def declared_sets(data: Any) -> dict[str, Ints]:
    """The file's sets, the groups in its format's own tags, and the nodal fields that are all 0 or 1."""
    found = _nodes(data, _declared(data))
    for name, values in data.point_data.items():
        if values.size == len(data.points) and set(np.unique(values).tolist()) == {0, 1}:
            found[name] = [np.flatnonzero(values)]
    found |= {name: [np.asarray(nodes)] for name, nodes in data.point_sets.items()}
    return {str(name): whole(joined(parts)) for name, parts in found.items()}


def inferred_sets(data: Any) -> dict[str, Ints]:
    """The groups in all other data of whole numbers, as ARRAY.curve.2 or ARRAY.node.2, and under any name."""
    found = defaultdict(list, _nodes(data, _inferred(data)))
    for key, values in data.point_data.items():
        tags = _tags(key, [values], [len(data.points)])
        families = getattr(data, "point_tags", {}) if key == "point_tags" else {}
        if tags == [0, 1] and not families:  # it is a declared set already
            continue
        for tag in tags:
            for name in filter(
                None, families.get(tag) or [f"{key}.node.{tag}", _name_in_key(key, tag, tags)]
            ):
                found[name].append(np.flatnonzero(values == tag))
    return {str(name): whole(joined(parts)) for name, parts in found.items()}


def declared_groups(data: Any, block_names: Mapping[int, str]) -> dict[str, Ints]:
    """The sets of elements that the file declares. `block_names` make sets of whole blocks."""
    found = _declared(data)
    for k, name in block_names.items():
        found[name].append((k, np.arange(len(data.cells[k]))))
    for key, arrays in data.cell_data.items():
        if key.startswith(CELL_SET):
            found[key.removeprefix(CELL_SET)] = [
                (k, _where(data, k, marks == 1)) for k, marks in enumerate(arrays)
            ]
    return _rows(data, found)


def inferred_groups(data: Any) -> dict[str, Ints]:
    """The sets of elements in all other cell data of whole numbers. Names come before ARRAY.surface.2."""
    arrays = tuple(f"{key}." for key in data.cell_data)
    return dict(sorted(_rows(data, _inferred(data)).items(), key=lambda item: item[0].startswith(arrays)))


def _declared(data: Any) -> dict[str, _Cells]:
    found: dict[str, _Cells] = defaultdict(list)
    for name, k, at in _groups(data):
        found[name].append((k, at))
    for name, members in data.cell_sets.items():
        if not name.startswith("gmsh:"):
            pairs = enumerate(members[: len(data.cells)])
            found[name] = [(k, _where(data, k, whole(np.asarray(at)))) for k, at in pairs if at is not None]
    return found


def _inferred(data: Any) -> dict[str, _Cells]:
    found: dict[str, _Cells] = defaultdict(list)
    names = {} if any(key in data.cell_data for key in _TAGS) else _names(data)
    for key, arrays in data.cell_data.items():
        if key in _TAGS or not (tags := _tags(key, arrays, [len(block) for block in data.cells])):
            continue
        for k, (block, values) in enumerate(zip(data.cells, map(np.ravel, arrays), strict=True)):
            for tag in np.unique(values).astype(int).tolist():
                called = [f"{key}.{ENTITIES[block.dim]}.{tag}", names.get((tag, block.dim))]
                for name in filter(None, [*called, _name_in_key(key, tag, tags)]):
                    found[name].append((k, np.flatnonzero(values == tag)))
    return found


def _where(data: Any, k: int, chosen: np.ndarray) -> Ints:
    """The places in block `k` that marks or indices choose. Raises IndexError if they do not fit it."""
    return np.arange(len(data.cells[k]))[chosen.ravel()]


def _nodes(data: Any, sets: dict[str, _Cells]) -> dict[str, list[Ints]]:
    return {name: [data.cells[k].data[at] for k, at in cells] for name, cells in sets.items()}


def _rows(data: Any, sets: dict[str, _Cells]) -> dict[str, Ints]:
    """The sets as rows of a `RawMesh`'s blocks, among which there are no vertices."""
    starts = np.cumsum([0, *(len(block) if block.dim else 0 for block in data.cells)])
    return {
        str(name): joined([starts[k] + at for k, at in cells if data.cells[k].dim])
        for name, cells in sets.items()
    }


def notes_on_groups(data: Any) -> list[str]:
    top = max((block.dim for block in data.cells), default=0)
    sizes: dict[str, int] = defaultdict(int)
    for name, k, at in _groups(data):
        sizes[name] += len(at) if data.cells[k].dim == top else 0
    count = sum(len(block) for block in data.cells if block.dim == top)
    return [*notes_on_regions(sizes, count), *_notes_on_packed_sets(data)]


def _notes_on_packed_sets(data: Any) -> Iterator[str]:
    """meshio packs node sets into one array, so that a corner is lost to all but one of its edges."""
    for key, values in data.point_data.items():
        tags = _tags(key, [values], [len(data.points)])
        names = [name for tag in tags if (name := _name_in_key(key, tag, tags))]
        if len(names) > 1:
            yield (
                f"Its node sets {listed(names)} are kept in one array, so a node that was in several is now "
                "only in the last. If they overlap, save it as .inp instead."
            )


def _groups(data: Any) -> Iterator[tuple[str, int, Ints]]:
    """The groups in the format's own tags: each one's name, a block's place, and its places in that."""
    names = _names(data)
    for key in (key for key in _TAGS if key in data.cell_data):
        for k, (block, tags) in enumerate(zip(data.cells, map(np.ravel, data.cell_data[key]), strict=True)):
            for tag in np.unique(tags)[: MOST_SETS + 1].tolist():
                for name in getattr(data, "cell_tags", {}).get(tag) or [names.get((tag, block.dim))]:
                    yield name or f"{ENTITIES[block.dim]}.{tag:.15g}", k, _where(data, k, tags == tag)


def _names(data: Any) -> dict[tuple[int, ...], str]:
    """The names that the field data give to pairs of a tag and a dimension."""
    pairs = {name: value for name, value in data.field_data.items() if name != "med:nom"}
    return {tuple(value): name for name, value in pairs.items() if np.shape(value) == (2,)}


def _tags(key: str, arrays: list[Any], sizes: list[int]) -> list[int]:
    """The values of some data, in order, if they can be the tags of groups."""
    if key.startswith((*_BOOKKEEPING, CELL_SET)) or any(array is None for array in arrays):
        return []
    if [np.size(array) for array in arrays] != sizes:
        return []
    values = np.unique(np.concatenate([np.ravel(array) for array in arrays]))
    try:
        return whole(values).tolist() if len(values) <= _MOST_TAGS else []
    except ValueError:
        return []


def _name_in_key(key: str, tag: int, tags: list[int]) -> str | None:
    """The name that the data's own name gives to a tag.

    Data of 0 and 1 mark one set. Where a format has no sets, meshio writes them as data called "bottom-top",
    with each set's place in that name, and −1 for the rest.
    """
    if tags == [0, 1]:
        return key if tag else None
    names = _joined_names(key, tags[-1] + 1)
    if tags == [-1, 0]:
        return None if tag else key
    if len(names) > 1 and tags[0] >= -1 and tags[-1] == len(names) - 1 and tag >= 0:
        return names[tag]
    return None


def _joined_names(key: str, count: int) -> list[str]:
    """The `count` names in "a-b". For node sets, meshio puts that whole text between the names: "aa-bb"."""
    length = (len(key) + count - 1) // max(count, 1)
    for start in range(len(key) if count > 1 else 0):
        if (text := key[start : start + length]) and "-".join(names := key.split(text)) == text:
            return names
    return key.split("-")
