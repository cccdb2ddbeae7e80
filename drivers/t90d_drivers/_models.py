"""From a model number, however it is typed, to its driver."""

import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from t90d_drivers._model_table import MAKERS, MODEL_GROUPS, ModelGroup

_LONGEST_TEXT = 200


class ModelMatch(NamedTuple):
    """`model` is spelled as in the table. It is None where only the maker was recognized."""

    group: ModelGroup
    model: str | None

    @property
    def name(self) -> str:
        return f"{self.group.maker} {self.model or 'range'}"


def find_models(text: str) -> list[ModelMatch]:
    """The best matches. A number is never taken for a similar one: a 9114 is no 9144."""
    words = _words(text)
    phrases = {"".join(words[start:end]) for start, end in itertools.combinations(range(len(words) + 1), 2)}
    makers = [maker for maker, names in MAKERS.items() if phrases & {"".join(_words(name)) for name in names}]
    groups = [group for group in MODEL_GROUPS if group.maker in makers or not makers]
    scores = {ModelMatch(group, model): _score(model, phrases) for group in groups for model in group.models}
    if (best := max(scores.values(), default=0)) > 0:
        firsts = {match.group: match for match in reversed(scores) if scores[match] == best}
        return [*reversed(firsts.values())]
    others = [group for group in groups if group.maker in makers and not group.models]
    is_only_a_maker = makers and not _numbers(text)
    if is_only_a_maker and len({group.driver for group in groups}) == 1:
        others = others or groups[:1]
    return [ModelMatch(group, None) for group in others]


def unknown_driver_hint(name: str, drivers: Iterable[str]) -> str:
    """What to say of a `driver` that does not exist, and may be a model number."""
    matches = find_models(name)
    if matches and matches[0].model:
        return "; or ".join(map(_advice, matches))
    # A driver with another number is for another instrument, however alike the names look.
    alike = [known for known in drivers if _numbers(name) in ([], _numbers(known))]
    typed = name.lower()
    close = [known for known in alike if typed and typed in known] or difflib.get_close_matches(typed, alike)
    if close:
        return f"did you mean {close[0]!r}?"
    if matches:
        return _advice(matches[0])
    return "`t90d drivers` lists them, and `t90d drivers MODEL` finds the one for a model number"


def _advice(match: ModelMatch) -> str:
    more = f'`t90d drivers "{match.model or match.group.maker}"`'
    if match.group.has_own_driver:
        return f"did you mean {match.group.driver!r}? It is for the {match.name}, and {more} says more"
    return f"the {match.name} has no driver of its own, and {more} says what can be done"


def _score(model: str, phrases: set[str]) -> int:
    """The length of the longest spelling that was typed."""
    words = _words(model)
    # The letters after a number, or else before a long one, are often left out: 1595 and 6100.
    ends = [end for end in range(1, len(words) + 1) if not _numbers("".join(words[end:])) and _numbers(model)]
    spellings = ["".join(words[:end]) for end in ends] + [each for each in _numbers(model) if len(each) > 2]
    return max((len(each) for each in ["".join(words), *spellings] if each in phrases), default=0)


def _words(text: str) -> list[str]:
    """Runs of letters, and runs of digits."""
    return re.findall(r"[a-z]+|[0-9]+", unicodedata.normalize("NFKC", text[:_LONGEST_TEXT]).lower())


def _numbers(text: str) -> list[str]:
    return [word for word in _words(text) if word.isdigit()]
