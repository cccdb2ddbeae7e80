"""Running every trial."""

from collections.abc import Callable, Sequence

from t90d._bench.bridge import BridgeTrial
from t90d._bench.diagnosis import diagnosed
from t90d._bench.gauge_and_bath import BathTrial, GaugeTrial, ScannerTrial
from t90d._bench.outcome import Finding
from t90d._bench.room import RoomTrial
from t90d._bench.trial import Bench, Check, Failed, Skipped, Trial
from t90d_drivers import InstrumentError

# Bridges come before baths, whose readings are held against theirs.
_TRIALS: dict[str, Callable[[Bench, str], Trial]] = {
    "scanner": ScannerTrial,
    "bridge": BridgeTrial,
    "gauge": GaugeTrial,
    "bath": BathTrial,
    "logger": RoomTrial,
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
                    if obstacle:
                        findings.append(Finding(name, check, "skipped", obstacle))
                    else:
                        findings.append(await _finding(trial, check, carry_out))
                        if findings[-1].verdict != "pass" and check in _PREREQUISITES:
                            obstacle = f"it needs {check}"
                    progress(findings[-1])
    finally:
        for instrument in bench.instruments.values():
            await instrument.close()
    return findings


async def _finding(trial: Trial, check: str, carry_out: Check) -> Finding:
    bench = trial.bench
    bench.doing = f"{trial.name}: {check}"
    bench.step = "asking"
    bench.wiretap.begin()
    trial.figures = {}
    try:
        return Finding(trial.name, check, "pass", await carry_out(), trial.figures)
    except Skipped as reason:
        return Finding(trial.name, check, "skipped", str(reason), trial.figures)
    except (Failed, InstrumentError) as failure:
        return await diagnosed(
            Finding(trial.name, check, "fail", str(failure), trial.figures), trial, failure
        )
