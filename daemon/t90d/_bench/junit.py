"""The bench's findings as JUnit XML."""

from pathlib import Path
from xml.etree import ElementTree

from t90d._bench.outcome import Finding
from t90d._errors import BadInput


def write_junit(findings: list[Finding], lab: str, path: Path) -> None:
    verdicts = [finding.verdict for finding in findings]
    counts = {
        "tests": len(findings),
        "failures": verdicts.count("fail"),
        "skipped": verdicts.count("skipped"),
    }
    suite = ElementTree.Element(
        "testsuite", {key: str(count) for key, count in counts.items()}, name=f"t90d bench {lab}"
    )
    for finding in findings:
        case = ElementTree.SubElement(suite, "testcase", classname=finding.instrument, name=finding.check)
        detail = "".join(each if each.isprintable() else " " for each in finding.detail)
        if finding.verdict == "pass":
            ElementTree.SubElement(case, "system-out").text = detail
        else:
            tag = "failure" if finding.verdict == "fail" else "skipped"
            ElementTree.SubElement(case, tag, message=detail).text = "\n".join(finding.evidence())
    try:
        ElementTree.ElementTree(suite).write(path, "utf-8", xml_declaration=True)
    except OSError as error:
        raise BadInput(f"{path}: cannot be written ({error.strerror}); choose another place") from None
