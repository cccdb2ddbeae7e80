"""Running every trial."""

from collections.abc import Callable, Sequence
from typing import Literal

from t90d._bench.bridge import BridgeTrial
from t90d._bench.gauge_and_bath import BathTrial, GaugeTrial, ScannerTrial
from t90d._bench.outcome import Finding
from t90d._bench.trial import Bench, Failed, Skipped, Trial
from t90d_drivers import InstrumentError

# Bridges come before baths, whose readings are held against theirs.
_TRIALS: dict[str, Callable[[Bench, str], Trial]] = {
    "scanner": ScannerTrial,
    "bridge": BridgeTrial,
    "gauge": GaugeTrial,
    "bath": BathTrial,
}
_PREREQUISITES = ("identity", "plausible readings")


async def run_trials(
    bench: Bench, names: Sequence[str], progress: Callable[[Finding], None]
) -> list[Finding]:
    findings = []
    try:
        for kind, make in _TRIALS.items():
            for name in (name for name in names if bench.lab.instruments[name].info.kind == kind):
                trial = make(bench, name)
                obstacle = None
                for check, carry_out in trial.checks():
                    verdict: Literal["pass", "fail", "skipped"]
                    trial.figures = {}
                    try:
                        verdict, detail = ("skipped", obstacle) if obstacle else ("pass", await carry_out())
                    except (Failed, InstrumentError, Skipped) as error:
                        verdict = "skipped" if isinstance(error, Skipped) else "fail"
                        detail = str(error)
                        obstacle = f"it needs {check}" if check in _PREREQUISITES else None
                    findings.append(Finding(name, check, verdict, detail, trial.figures))
                    progress(findings[-1])
    finally:
        for instrument in bench.instruments.values():
            await instrument.close()
    return findings
