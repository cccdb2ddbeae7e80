"""How `analyze --near` does on the logs of `cooling_curves`, whose truth is known."""

from collections import Counter

from t90d._logs.analysis import Subject
from t90d_its90._near.search import search
from tests.support.cooling_curves import make


def plateaus_in(log):
    return search(log.time_s, log.t90_k, log.near_k, Subject(log.near_k).reach_k).plateaus


def tally(log, plateaus):
    """Counts for one log, and the expanded uncertainty of each plateau that was rightly found."""
    counts = Counter(logs=1, true=len(log.changes))
    expanded_us_k = []
    left = list(plateaus)
    for change in log.changes:
        during = [each for each in left if each.start_s < change.ends_from_s and each.end_s > change.start_s]
        found = during[0] if during else None
        if not found:
            continue
        left.remove(found)
        if found.kind != change.kind:
            counts["wrong_kind"] += 1
            continue
        expanded_us_k.append(found.expanded_u_curve_k)
        counts["found"] += 1
        counts["u_holds"] += abs(found.liquidus_k - change.liquidus_k) <= expanded_us_k[-1]
        counts["end_holds"] += change.ends_from_s <= found.end_s <= change.ends_by_s
    counts["false"] += len(left)
    return counts, expanded_us_k


def score(kinds, seeds):
    """The sums of `tally` over every kind and seed."""
    counts = Counter()
    expanded_us_k = []
    for kind in kinds:
        for seed in seeds:
            log = make(kind, seed)
            more, us_k = tally(log, plateaus_in(log))
            counts.update(more)
            expanded_us_k += us_k
    return counts, expanded_us_k
