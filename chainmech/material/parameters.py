"""A material as one flat table of named values, which is how fits, reports and exports see it.

The keys of `Material` keep their names. Those of a term go by its label, as "mullins.r" or
"relaxation.2.time".
"""

from collections.abc import Iterable, Mapping
from typing import Any

from chainmech.base.keys import Number
from chainmech.base.schema import Kind, keys_of, unchecked, values_of
from chainmech.material.material import Material, all_terms, material_keys
from chainmech.material.terms.term import TERMS, Term


def term_parameters(kind: type[Term]) -> list[str]:
    """The names of the parameters of a material's first term of this kind."""
    label = "" if kind.inline else f"{kind.name}.1." if kind.repeats else f"{kind.name}."
    return [label + key for key in keys_of(kind)]


def owner_of(name: str) -> tuple[type[Material | Term], str]:
    """The class that declares the parameter `name`, and its key there."""
    label, _, key = name.rpartition(".")
    return TERMS[label.partition(".")[0]] if label else Material, key


def declaration(name: str) -> Number | None:
    """The declaration of a numerical parameter, or None if `name` is none."""
    if "." in name and name.partition(".")[0] not in TERMS:
        return None
    kind, key = owner_of(name)
    return found if isinstance(found := keys_of(kind).get(key), Number) else None


def in_order(names: Iterable[str]) -> list[str]:
    """Those of `names` that are a material's, in the order of its file."""
    given = list(names)
    return [key for key in material_keys() if key in given] + [
        n for n in given if "." in n and declaration(n)
    ]


def flat_values(material: Material) -> dict[str, Any]:
    """Every value of the material by its name."""
    values = {key: getattr(material, key) for key in material_keys()}
    for label, term in all_terms(material).items():
        if not term.inline:
            values |= {f"{label}.{key}": value for key, value in values_of(term).items()}
    return values


def material_from(values: Mapping[str, Any], *, check: bool = True) -> Material:
    """The material with these `values`. A search stays within the bounds, and need not `check`."""
    own, tables = {}, dict[str, dict[str, Any]]()
    for name, value in values.items():
        if "." in name:
            label, _, key = name.rpartition(".")
            tables.setdefault(label, {})[key] = value
        else:
            own[name] = value
    make = _checked if check else unchecked
    own["terms"] = [make(TERMS[label.partition(".")[0]], **table) for label, table in tables.items()]
    return make(Material, **own)


def _checked(kind: type[Kind], /, **values: Any) -> Kind:
    return kind(**values)
