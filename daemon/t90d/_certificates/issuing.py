"""Numbering a certificate, and freezing it in the store."""

import re
import time
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import NamedTuple

from t90d._certificates.doubts import Doubt, later_doubts
from t90d._certificates.drafts import Request, prepare
from t90d._certificates.files import file_stem, keep_a_copy, stems_of_copies
from t90d._certificates.records import Records
from t90d._errors import BadInput, Failure
from t90d._lab.lab import Lab
from t90d._store.certificates import Issued, add_certificate, issued, make_register, revision
from t90d._store.database import Store
from t90d._text import did_you_mean

_MOST_TRIES = 10


class Certificate(NamedTuple):
    """As it was frozen. `copy` is None if the data folder took none."""

    entry: Issued
    pdf: bytes
    copy: Path | None


class Standing(NamedTuple):
    """What has become of a certificate: its replacement, or else what has cast doubt on its result since."""

    entry: Issued
    replaced_by: str | None
    doubts: list[Doubt]


def issue(lab: Lab, store: Store, request: Request, by: str) -> Certificate:
    """It is typeset outside the transaction, which a daemon would have to wait for, and again if that was stale."""
    signatories = lab.certificates.signatories
    if signatories and by not in signatories:
        raise BadInput(
            f"--by {by!r} is not one of the signatories in {lab.path}; "
            f"{did_you_mean(by, signatories)}They are {', '.join(map(repr, signatories))}"
        )
    for _ in range(_MOST_TRIES):
        made_at = revision(store)
        draft = prepare(lab, store, request)
        if draft.obstacles:
            reasons = "".join(f"\n  - {each}" for each in draft.obstacles)
            raise Failure(f"{draft.subject.name}: no certificate is issued, because{reasons}")
        unix_s = time.time()
        number = next_number(lab, [each.number for each in issued(store)], date.fromtimestamp(unix_s).year)
        details = {"stated": draft.stated, "digests": draft.digests()}
        entry = Issued(
            number,
            draft.subject.name,
            draft.result["id"],
            unix_s,
            by,
            request.amends,
            request.reason,
            details,
        )
        pdf = draft.pdf(entry)
        make_register(store)
        if add_certificate(store, entry, pdf, made_at):
            return Certificate(entry, pdf, keep_a_copy(lab.data_dir, number, pdf))
    raise Failure(f"{store.path}: others kept adding to it, and nothing was issued; try again")


def next_number(lab: Lab, in_store: Iterable[str], year: int) -> str:
    """A store that was restored from a backup has forgotten its latest numbers. Their copies have not."""
    table = lab.certificates
    pattern = table.numbering.replace("{year}", str(year))
    before, after = (re.escape(file_stem(part)) for part in pattern.split("{count}"))
    used = [*in_store, *stems_of_copies(lab.data_dir), table.numbered_up_to or ""]
    # A folder may not tell capitals from small letters.
    found = [re.fullmatch(rf"{before}(\d+){after}", file_stem(each), re.IGNORECASE) for each in used]
    return pattern.replace("{count}", f"{max((int(each[1]) for each in found if each), default=0) + 1:04d}")


def standing(store: Store) -> list[Standing]:
    register = issued(store)
    records = Records(store)
    later = {each.amends: each.number for each in register}
    found = []
    for entry in register:
        result = None if entry.number in later else records.find(entry.result_id)
        found.append(
            Standing(entry, later.get(entry.number), later_doubts(records, result) if result else [])
        )
    return found
