"""A thermometer's coefficients as certificates print them, under the names that carry their sub-range."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from t90d._text import MINUS_SIGNS
from t90d_its90 import subrange

_MOST_CHARS = 5000
_NUMBER = (
    r"(?P<sign>[+-]?) ?(?P<digits>\d*[.,]\d{3}(?: \d{3})* \d{1,4}|\d*[.,]\d+|\d+\.?)"
    # A `d` that stands apart is the coefficient of that name.
    r"(?:(?: ?e ?|d| d(?=[+-]\d)| ?[x×*·] ?10 ?(?:\^|\*\*|(?=[+-])))(?P<exponent>[+-]? ?\d{1,3}))?(?![.,]?\d)"
)
_NAME = r"[a-d] ?[_(\[]? ?(?:\d{1,2}|[+-]) ?[)\]]?(?= ?[=:])|[a-z]+_?\d*(?:[+-](?= [+-]))?|[a-d]\(\d{1,2}\)"
_PAIR = re.compile(rf"(?P<name>{_NAME})(?: ?[=:] ?| (?![+-] ))(?P<number>{_NUMBER})(?=[ ,;]|$)")
_SUBRANGES = re.compile(
    r"(?:sub[ _-]?ranges?|its[ -]?90(?= 3\.3\.)) ?[=:]? ?\[?(\d+(?:\.\d+)*(?:(?: ?[,+&] ?| and )\d+(?:\.\d+)*)*)\]?:?"
)
_SUBRANGE_KEY = re.compile(r"sub_?ranges?", re.IGNORECASE)
_UNNUMBERED = re.compile(r"([abc])([+-]?)|d\+")
_NUMBERED = re.compile(r"[abc]\d{1,2}|d\d{0,2}")
_SIDES = {"": range(1, 12), "+": range(5, 12), "-": range(1, 6)}


@dataclass
class _Set:
    """Coefficients that were written together, and the sub-ranges that were named for them."""

    subranges: list[int] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)


def read_coefficients(given: str | Mapping[str, Any], subranges: Sequence[int] = ()) -> dict[str, Any]:
    """`subranges` serve where the coefficients name none. Raises ValueError; `Sprt` judges the values."""
    numbered: dict[str, Any] = {}
    for each in _sets_in(given) if isinstance(given, str) else [_set_of(given)]:
        for name, value in _numbered(each.values, each.subranges or subranges):
            _add(numbered, name, value)
        if each.values and (lacking := [n for n in each.subranges if f"a{n}" not in numbered]):
            raise ValueError(f"sub-range {lacking[0]} is named, and has no coefficients; correct its number")
    return _without_unused(numbered)


def is_coefficient(name: str) -> bool:
    return bool(_UNNUMBERED.fullmatch(_name(name)) or _NUMBERED.fullmatch(_name(name)))


def subranges_in(given: Any) -> list[int]:
    """From such as 8, "4,8", "3.3.2.2" or a list of them."""
    parts = given if isinstance(given, list) else re.split(r" and |[,;+& ]+", str(given).strip())
    return sorted({subrange(part).number for part in parts})


def _plain(text: str) -> str:
    """Lower and raised digits come down to the line, and every kind of space becomes one."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(MINUS_SIGNS).lower().split())


def _name(written: str) -> str:
    return re.sub(r"(?<=^[a-d])[ _(\[]+|[ )\]]+$", "", _plain(written))


def _add(values: dict[str, Any], name: str, value: Any) -> None:
    if name in values:
        raise ValueError(
            f"coefficient {name} is given twice; keep one, or name the sub-range before each set"
        )
    values[name] = value


def _float(found: re.Match[str]) -> float:
    text = f"{found['sign']}{found['digits']}e{found['exponent'] or 0}"
    return float(text.replace(" ", "").replace(",", "."))


def _number(name: str, text: str) -> float:
    if found := re.fullmatch(_NUMBER, _plain(text), re.ASCII):
        return _float(found)
    with contextlib.suppress(ValueError):
        return float(_plain(text).replace(" ", ""))
    raise ValueError(f"{name[:20]}: {text[:40]!r} is not a number; write it like -1.2134e-4")


def _set_of(table: Mapping[str, Any]) -> _Set:
    found = _Set()
    for key, value in table.items():
        if _SUBRANGE_KEY.fullmatch(key):
            found.subranges += subranges_in(value)
        else:
            _add(found.values, _name(key), _number(key, value) if isinstance(value, str) else value)
    return found


def _sets_in(text: str) -> list[_Set]:
    if len(text) > _MOST_CHARS:
        raise ValueError(f"is over {_MOST_CHARS} characters long; give only the coefficients")
    rest = _plain(re.sub("[\"'{}]", "", text))
    sets = [_Set()]
    while rest := rest.lstrip(" ,;"):
        if found := _SUBRANGES.match(rest):
            if sets[-1].values:
                sets.append(_Set())
            sets[-1].subranges += subranges_in(found[1])
        elif found := _PAIR.match(rest):
            _add(sets[-1].values, _name(found["name"]), _float(found))
        elif re.match(r"[abc] ?[+-] ?[\d.,]", rest):
            raise ValueError(
                f"in {rest[:20]!r} the sign may belong to the name or to the number; put = between them"
            )
        else:
            raise ValueError(
                f"{rest[:40]!r} is not a name and a finite number; write it like a8 = -1.2134e-4"
            )
        rest = rest[found.end() :]
    if len(sets) > 1 and not sets[-1].values:
        if len(sets) > 2 or sets[0].subranges:
            raise ValueError("name each sub-range before its coefficients, as in: subrange 8: a = -1.2e-4")
        return [_Set(sets[1].subranges, sets[0].values)]
    return sets


def _numbered(values: dict[str, Any], subranges: Sequence[int]) -> Iterable[tuple[str, Any]]:
    """A plain `a`, or the `a+` and `a-` for above and below the water point, gets its sub-range's number."""
    by_side: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        found = _UNNUMBERED.fullmatch(name)
        if found and found[1]:
            by_side.setdefault(found[2], {})[found[1]] = value
        else:
            yield "d" if found else name, value
    others = {"d" if name == "d+" else name: value for name, value in values.items()}
    for side, letters in by_side.items():
        free = [number for number in _SIDES[side] if f"a{number}" not in values]
        named = [number for number in subranges if number in free]
        if side == "+" and len(named) > 1:
            named = [number for number in named if number != 5]
        if not named and not any(letters.values()) and len(letters) < len(values):
            continue
        fitting = [number for number in named or free if _fits(number, letters, others)]
        # Where one was named, `Sprt` says best what it lacks.
        chosen = named if len(named) == 1 else fitting
        if len(chosen) != 1:
            raise ValueError(_unclear([letter + side for letter in letters], fitting))
        yield from ((_full_name(letter, chosen[0]), value) for letter, value in letters.items())


def _full_name(letter: str, number: int) -> str:
    return "c1" if letter == "c" and number == 3 else f"{letter}{number}"


def _fits(number: int, letters: dict[str, Any], others: dict[str, Any]) -> bool:
    needed = set(subrange(number).coefficient_names)
    own = {_full_name(letter, number): value for letter, value in letters.items()}
    own |= {
        name: value for name, value in others.items() if re.fullmatch("c[1-5]" if number < 5 else "d", name)
    }
    return needed <= own.keys() and needed >= {name for name, value in own.items() if value}


def _unclear(names: list[str], fitting: list[int]) -> str:
    whose = f"may be of sub-range {' or '.join(map(str, fitting))}" if fitting else "name no sub-range"
    example = fitting[-1] if fitting else 8
    return (
        f"{', '.join(names)} {whose}; write the certificate's among them, as in subrange = {example}, "
        f"or put it in each name, as in a{example}"
    )


def _without_unused(values: dict[str, Any]) -> dict[str, Any]:
    """A form with room for every sub-range has zeros where this one has no term."""
    named = [subrange(number) for number in range(1, 12) if f"a{number}" in values]
    used = {name for each in named for name in each.coefficient_names}
    kept: dict[str, Any] = {}
    for written, value in values.items():
        name = "d" if written == "d6" else written
        if named and name not in used and _NUMBERED.fullmatch(name):
            if value == 0:
                continue
            for each in named:
                if name[1:] == str(each.number):
                    raise ValueError(
                        f"sub-range {each.number} has only {', '.join(each.coefficient_names)}, and {name} "
                        "is not zero; check the sub-range against the certificate"
                    )
        _add(kept, name, value)
    return kept
