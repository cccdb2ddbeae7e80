"""The lab files that `t90d init` offers."""

import re
from dataclasses import dataclass
from pathlib import Path

from t90d._errors import BadInput
from t90d._terminal import quoted
from t90d._text import did_you_mean

STARTER = "starter"
_HERE = Path(__file__).parent
_MADE_UP = "# Every figure and port in this example is made up. Put in your own before a real run.\n"


@dataclass(frozen=True)
class Example:
    """A lab file, and the job files that go with it."""

    name: str
    lab_file: Path
    job_files: tuple[Path, ...] = ()

    @property
    def summary(self) -> str:
        """The first sentence of its opening comment."""
        comment = re.sub(r"(?m)^# ?", "", self.lab_file.read_text("utf-8")).replace("\n", " ")
        return comment.partition(". ")[0] + "."

    def texts(self, target: Path) -> dict[Path, str]:
        """What goes where, with the lab file at `target`. The commands in the comments name the new files."""
        if self.name == STARTER:
            return {target: self.lab_file.read_text("utf-8")}
        if target.name.lower() in (job.name for job in self.job_files):
            raise BadInput(f"{target}: a job file of {self.name} has that name; choose another")
        own = f"{self.name}/lab.toml" if self.job_files else self.lab_file.name
        new_name = quoted(target.name) if target.name.isprintable() else "LAB"
        sources = {target: self.lab_file} | {target.with_name(job.name): job for job in self.job_files}
        texts = {}
        for path, source in sources.items():
            text = source.read_text("utf-8").replace(f"config/{own}", new_name)
            texts[path] = _MADE_UP + text.replace(f"config/{self.name}/", "")
        return texts


def examples() -> dict[str, Example]:
    # The build copies config/ into the package. A checkout has it at the top.
    folder = _HERE / "config" if (_HERE / "config").is_dir() else _HERE.parents[2] / "config"
    found = [Example(path.stem, path) for path in folder.glob("*.toml")]
    for path in folder.glob("*/lab.toml"):
        found.append(Example(path.parent.name, path, tuple(sorted({*path.parent.glob("*.toml")} - {path}))))
    found.sort(key=lambda each: each.name)
    return {each.name: each for each in (Example(STARTER, _HERE / "starter.toml"), *found)}


def example_named(typed: str) -> Example:
    known = examples()
    name = typed.strip().lower().removesuffix(".toml")
    if name not in known:
        alike = [each for each in known if name and name in each]
        hint = f"did you mean {' or '.join(map(repr, alike))}? " if alike else did_you_mean(name, known)
        raise BadInput(f"there is no example {typed[:60]!r}; {hint}`t90d init --list` shows them all")
    return known[name]
