"""What `--help` shows: the commands in groups, and an example of each."""

from typing import Any

from typer.core import TyperGroup

# Each heading, with its commands and what follows `t90d COMMAND` in their examples.
_GROUPS = {
    "Getting started": {
        "demo": ["", "--port 8100 --mqtt-port 1900"],
        "init": ["", "--list", "my-lab --example small-lab", "--yes"],
        "check": ["lab.toml", "lab.toml --job monday.toml"],
        "drivers": ["", "9114"],
        "bench": ["lab.toml", "lab.toml --allow-writes"],
    },
    "Running the laboratory": {
        "run": ["lab.toml", "lab.toml --simulate --speed max"],
        "status": ["lab.toml"],
        "dashboard": ["lab.toml"],
        "submit": ["lab.toml monday.toml"],
        "send": ["lab.toml zinc confirm", "lab.toml water insert --thermometer reference"],
        "reload": ["lab.toml"],
        "notify": ["lab.toml"],
    },
    "Records and certificates": {
        "runs": ["lab.toml"],
        "report": ["lab.toml"],
        "history": ["lab.toml", "lab.toml zinc"],
        "export": ["lab.toml --cell zinc --run latest -o zinc.xlsx"],
        "note": ['lab.toml water "New cable on channel 1"'],
        "replay": ["lab.toml"],
        "certificate": ["lab.toml acme-1 -o draft.pdf"],
        "backup": ["lab.toml"],
    },
    "Other people's files, and arithmetic": {
        "analyze": ["night.csv --point Zn --report", "cyclohexane.csv --near 7.0C"],
        "calibrate": ["points.csv --subrange 8 --name sprt2"],
        "convert": ["sprt 65.039218 --lab lab.toml", "reference --inverse 419.527C", "points"],
    },
    "For programmers": {
        "sim": ["lab.toml"],
        "schema": ["", "--asyncapi"],
    },
}
_CONVERSIONS = {
    "convert sprt": [
        "65.039218 --r-tpw-ohm 25.319871 --coefficients a8=-1.2134e-4,b8=-9.919e-6",
        "--lab lab.toml --table 10",
    ],
    "convert reference": ["--inverse 419.527C"],
    "convert vapour": ["4He 101325"],
    "convert gas": ["--lab lab.toml 25000"],
    "convert planck": ["10 --wavelength-m 650e-9"],
    "convert t68": ["100C"],
    "convert t76": ["20"],
    "convert slap": ["D --slap-permil=-425 -- -97.5"],
    "convert cell": ["water depth_m=0.265"],
    "convert points": [""],
}


def examples_of(command: str) -> str:
    (examples,) = (group[command] for group in (*_GROUPS.values(), _CONVERSIONS) if command in group)
    lines = [f"  t90d {command} {example}".rstrip() for example in examples]
    # The backspace keeps these lines from being run together.
    return "\n".join(["\b", "Examples:" if len(lines) > 1 else "Example:", *lines])


class WholeSummaries(TyperGroup):
    """Lists its commands, each with the whole first paragraph of its help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for heading, names in self._headings().items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), self._summary(name)) for name in names])

    def _headings(self) -> dict[str, list[str]]:
        return {"Commands": list(self.commands)}

    def _summary(self, name: str) -> str:
        return " ".join((self.commands[name].help or "").partition("\n\n")[0].split())


class GroupedCommands(WholeSummaries):
    """The same, under headings."""

    def _headings(self) -> dict[str, list[str]]:
        return {heading: list(group) for heading, group in _GROUPS.items()}
