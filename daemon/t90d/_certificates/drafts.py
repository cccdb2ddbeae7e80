"""From a stored result to a certificate that is ready to be typeset."""

import hashlib
import time
from dataclasses import asdict, dataclass, field
from typing import Any

from t90d._certificates.attachment import FORMAT, FORMAT_KEY
from t90d._certificates.comparison import comparison_content
from t90d._certificates.document import Content
from t90d._certificates.paperwork import Paperwork
from t90d._certificates.plateaus import plateaus_content
from t90d._certificates.records import Records, Subject, has_figures, subject_certified
from t90d._certificates.rounding import day
from t90d._certificates.thermometer import thermometer_content
from t90d._certificates.typesetting import typeset
from t90d._errors import BadInput
from t90d._lab.lab import Lab
from t90d._messages.payloads import AnyResult, encode
from t90d._messages.summaries import result_summary
from t90d._store.certificates import Issued, issued
from t90d._store.database import Store, existing_store
from t90d._version import __version__

_LABORATORY = "The laboratory's details"


@dataclass(frozen=True)
class Request:
    """What is asked for. With no `result_id` it is the subject's latest, or what the amended certificate was of."""

    subject: str | None = None
    result_id: str | None = None
    amends: str | None = None
    reason: str | None = None
    # Paperwork in place of what was stored, by its keys in the lab file; and `since_unix_s` for a series.
    stated: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Draft:
    """A certificate that lacks only its number, its date and who authorized it."""

    lab: Lab
    subject: Subject
    result: AnyResult
    content: Content
    stated: dict[str, Any]
    replaces: Issued | None
    reason: str | None

    @property
    def obstacles(self) -> list[str]:
        return self.content.obstacles

    def digests(self) -> dict[str, str]:
        """Of each part, so that an amendment can say which have changed, as §7.8.8.1 asks."""
        parts: dict[str, Any] = {_LABORATORY: self._letterhead(), **self.content.facts.rows}
        parts |= {section.heading: asdict(section) for section in self.content.sections}
        return {name: hashlib.sha256(encode(part).encode()).hexdigest()[:16] for name, part in parts.items()}

    def pdf(self, entry: Issued | None = None) -> bytes:
        """Without its line in the register, it says on every page that it is a draft."""
        unix_s = entry.unix_s if entry else time.time()
        heading = {
            "number": entry and entry.number,
            "issued_on": entry and day(unix_s),
            "authorized_by": entry and entry.by,
            "simulated": self.result["simulated"],
            "verdict": self.result.get("verdict", "pass"),
            "missing": self.result["budget"]["missing"],
            "obstacles": self.obstacles,
            "amendment": self._amendment(),
            "laboratory": self._letterhead(),
            "program": f"t90d {__version__}",
            "result": self.result["id"],
            "run": self.result["run"],
        }
        attachment = {FORMAT_KEY: FORMAT, "draft": not entry, "subject": self.subject.name, **heading}
        attachment |= {"facts": self.content.facts.rows, **self.content.figures}
        document = heading | {key: value for key, value in asdict(self.content).items() if key != "figures"}
        return typeset(self.lab, document, attachment, unix_s)

    def _letterhead(self) -> dict[str, Any]:
        table = self.lab.certificates
        return {"name": table.laboratory, "address": table.address, "accreditation": table.accreditation}

    def _amendment(self) -> dict[str, Any] | None:
        if not (old := self.replaces):
            return None
        before = old.details["digests"]
        now = self.digests()
        changed = [name for name in now | before if now.get(name) != before.get(name)]
        return {"replaces": old.number, "of": day(old.unix_s), "reason": self.reason, "changed": changed}


def can_be_drafted(result: AnyResult) -> bool:
    return subject_certified(result) is not None and has_figures(result)


def draft_pdf(lab: Lab, result_id: str) -> bytes:
    """`lab` is today's. It gives the laboratory's details, and whatever paperwork was forgotten at the time."""
    with existing_store(lab.data_dir) as store:
        draft = prepare(lab, store, Request(result_id=result_id))
    return draft.pdf()


def prepare(lab: Lab, store: Store, request: Request) -> Draft:
    records = Records(store)
    register = issued(store)
    replaces = _to_be_replaced(register, request)
    result = _chosen(records, request, replaces)
    subject = subject_certified(result)
    if not subject or not has_figures(result):
        raise BadInput(
            f"{result_summary(result)}\nThere can be no certificate of that: it takes a calibration, a comparison "
            "of cells or a fixed point's plateau that gave figures. Measure again, or name another with --result"
        )
    if request.subject not in (None, subject.name):
        raise BadInput(
            f"result {result['id']} is of {subject.name}, not of {request.subject}; check --result"
        )
    if "since_unix_s" in request.stated and "cell" not in result:
        raise BadInput(f"--since chooses a cell's plateaus, and result {result['id']} is none; leave it out")
    # What was said for the certificate that this replaces still holds, if the measurement is the same.
    is_same = replaces and _is_of(records, replaces, result)
    stated = (replaces.details["stated"] if replaces and is_same else {}) | request.stated
    paper = Paperwork(lab, stated)
    if "cell" in result:
        content = plateaus_content(records, result, paper, stated.get("since_unix_s"))
    elif subject.section == "cells":
        content = comparison_content(records, result, paper)
    else:
        content = thermometer_content(records, result, paper)
    content.obstacles += paper.obstacles
    replaced = {each.amends for each in register} | {request.amends}
    content.obstacles += [
        f"it has the certificate {each.number} already; to replace that, use --amend {each.number} --reason TEXT"
        for each in register
        if each.number not in replaced and _is_of(records, each, result)
    ]
    return Draft(lab, subject, result, content, stated, replaces, request.reason)


def _is_of(records: Records, entry: Issued, result: AnyResult) -> bool:
    certified = records.find(entry.result_id)
    return certified is not None and records.is_same_measurement(certified, result)


def _to_be_replaced(register: list[Issued], request: Request) -> Issued | None:
    if request.amends is None:
        return None
    old = next((each for each in register if each.number == request.amends), None)
    if not old:
        raise BadInput(f"--amend {request.amends[:70]}: no certificate has that number; --list shows them")
    if request.subject not in (None, old.subject):
        raise BadInput(f"--amend {old.number}: that is a certificate of {old.subject}; check the number")
    if later := next((each for each in register if each.amends == old.number), None):
        raise BadInput(f"--amend {old.number}: {later.number} has replaced it already; amend that one")
    return old


def _chosen(records: Records, request: Request, replaces: Issued | None) -> AnyResult:
    if request.result_id:
        return records.with_id(request.result_id)
    if replaces:
        return records.newest_version(records.with_id(replaces.result_id))
    return records.latest_of(request.subject or "", only_plateaus="since_unix_s" in request.stated)
