"""The manual's table from model number to driver is the program's own.

After a change, print the table anew with:  python -m tests.drivers.test_model_manual
"""

from pathlib import Path

from t90d_drivers._model_table import MODEL_GROUPS

MANUAL = Path(__file__).parents[2] / "docs" / "instruments.md"
HEADER = "| Maker | Models | `driver` | What is known |\n|---|---|---|---|\n"


def row(group):
    driver = f"`{group.driver}`" if group.driver else "None"
    if group.driver and not group.has_own_driver:
        driver = f"None; try {driver}"
    return f"| {group.maker} | {', '.join(group.models) or 'Any not listed'} | {driver} | {group.basis} |"


def rows():
    return [row(group) for group in sorted(MODEL_GROUPS, key=lambda group: group.maker.lower())]


def test_the_manual_has_the_same_table():
    after_the_header = MANUAL.read_text("utf-8").partition(HEADER)[2]
    assert after_the_header.partition("\n\n")[0].splitlines() == rows()


if __name__ == "__main__":
    print(HEADER + "\n".join(rows()))
