"""`t90d bench` on the simulators."""

import json

from tests.support.labs import write_lab
from tests.support.processes import t90d


def bench(folder, tables, *flags, readings=8):
    """Each finding, by its instrument and check."""
    reply = t90d("bench", write_lab(folder, tables), "--simulate", "--json", "--readings", readings, *flags)
    found = {(each["instrument"], each["check"]): each for each in reply.json()["checks"]}
    assert reply.status == int(any(each["verdict"] == "fail" for each in found.values()))
    return found


def failed(finding, words):
    return finding["verdict"] == "fail" and words in finding["detail"]


def events(transcript, op):
    """The lines of one kind in what `--record` saved."""
    return [each for each in map(json.loads, transcript.read_text().splitlines()) if each["op"] == op]
