"""What in a result keeps it from being certified, and what a certificate must remark on."""

from collections.abc import Container, Iterable
from typing import NamedTuple

from t90d._certificates.document import Block, Facts, Section, Words
from t90d._certificates.paperwork import Paperwork
from t90d._certificates.records import Records
from t90d._messages.flags import FLAG_MEANINGS, Flag
from t90d._messages.payloads import AnyResult
from t90d._messages.summaries import verdict_text
from t90d._text import in_a_row

# The uncertainty allows for these. Any flag that is not named in this file stops a certificate.
_REMARKS: dict[str, str] = {
    Flag.SINGLE_CURRENT: "The bridge ran at one current, so self-heating was not measured.",
    Flag.COMPARISON: "A comparison with a reference thermometer in liquid nitrogen took the place of the argon point.",
    Flag.ISOTOPES_UNKNOWN: "A cell's isotopic composition is not known. The uncertainty allows for that.",
    Flag.PRESSURE_UNKNOWN: "A cell's gas pressure is not known. The uncertainty allows for 10 kPa.",
    Flag.STALE_PRESSURE: "The pressure gauge gave no readings for a while. The uncertainty allows for that.",
    Flag.START_NOT_SEEN: "The beginning of a plateau was not recorded. The uncertainty allows for that.",
    Flag.END_NOT_SEEN: "The end of a plateau was not recorded. The uncertainty allows for that.",
    Flag.DISTURBED: "A plateau was disturbed for a while, and that part was left out.",
    Flag.READINGS_EXCLUDED: "Some readings were left out, for the reason given below.",
}
# These are about a temperature from the thermometer's earlier calibration, which a ratio does not use.
_NOT_IN_A_RATIO = frozenset({Flag.UNCALIBRATED, Flag.EXTRAPOLATED, Flag.R_TPW_OLD})


class Doubt(NamedTuple):
    """What is wrong may be told to a customer. Its remedy is for the laboratory."""

    what: str
    remedy: str = ""

    def __str__(self) -> str:
        return "; ".join(filter(None, self))


def doubts_of(records: Records, result: AnyResult, excused: Container[str] = ()) -> list[Doubt]:
    """`excused` are flags that the caller has found harmless."""
    doubts = [Doubt("it is simulated: no real instrument was read")] if result["simulated"] else []
    if "procedure" in result and result["verdict"] != "pass":
        doubts.append(Doubt(f"its verdict is {verdict_text(result)}"))
    if missing := result["budget"]["missing"]:
        remedy = f"add each to the lab file (a cell's go in its `uncertainties`), and {replay_words(result)}"
        doubts.append(
            Doubt(
                f"its uncertainty is incomplete, without {in_a_row([repr(each) for each in missing])}", remedy
            )
        )
    for flag in _doubtful_flags(result):
        if flag not in excused:
            what, _, more = FLAG_MEANINGS.get(flag, "Unknown").rstrip(".").partition(". ")
            doubts.append(Doubt(f"it is flagged {flag} ({what})", more[:1].lower() + more[1:]))
    return doubts + later_doubts(records, result)


def later_doubts(records: Records, result: AnyResult) -> list[Doubt]:
    """Those that came after the result."""
    doubts = [
        Doubt(f"it holds readings that were excluded later ({text})", replay_words(result))
        for text in records.exclusions_not_applied(result)
    ]
    newest = records.newest_version(result)
    if newest["id"] != result["id"]:
        how = "a replay" if records.original_of(newest) is records.original_of(result) else "a repeat"
        doubts.append(Doubt(f"{how} has superseded it", f"certify the result {newest['id']} instead"))
    elif "procedure" in result and (cells := records.points_being_repeated(result)):
        doubts.append(Doubt(f"someone has asked to repeat {in_a_row(cells)}", "let the job finish that"))
    return doubts


def replay_words(result: AnyResult) -> str:
    return f"use `t90d replay LAB --run {result['run']}`"


def _doubtful_flags(result: AnyResult) -> list[str]:
    flags = result["flags"]
    harmless = set(_REMARKS)
    if "procedure" in result:
        # A reference in liquid nitrogen does give a temperature, and its budget allows only for the extrapolation.
        harmless |= {Flag.EXTRAPOLATED} if Flag.COMPARISON in flags else _NOT_IN_A_RATIO
    return [flag for flag in flags if flag not in harmless]


def remarks_section(results: Iterable[AnyResult], paper: Paperwork, left_out: Iterable[str] = ()) -> Section:
    """The departures from the method that §7.8.2.1 n asks for. `left_out` are plateaus, with the reason for each."""
    results = list(results)
    raised = {flag for result in results for flag in result["flags"]}
    blocks: list[Block] = [Words(text) for flag, text in _REMARKS.items() if flag in raised]
    excluded = dict.fromkeys(text for result in results for text in result.get("exclusions", []))
    told = {
        "Readings left out": "\n".join(excluded),
        "Plateaus left out": "\n".join(left_out),
        "Remark": paper.remark,
    }
    blocks += [Facts({label: text}) for label, text in told.items() if text]
    blocks = blocks or [Words("No addition to, departure from or exclusion from the method was recorded.")]
    blocks.append(Words("All measurements were made by this laboratory; none came from an outside provider."))
    if paper.laboratory.remarks:
        blocks.append(Facts({"General remarks": paper.laboratory.remarks}))
    return Section("Departures and remarks", blocks)
