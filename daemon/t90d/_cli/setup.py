"""`init`, `check` and `schema`: getting a laboratory ready."""

import os
from pathlib import Path
from typing import Annotated

import typer

from t90d._cli.examples import STARTER, example_named, examples
from t90d._cli.new_files import check_free, write_new
from t90d._cli.options import DEFAULT_LAB, JobOption, Json, LabFile
from t90d._cli.output import print_description, print_json, print_table
from t90d._cli.questions import has_a_person
from t90d._terminal import quoted, tell


def init(
    path: Annotated[Path, typer.Argument(help="The file to write, or a folder for it.")] = DEFAULT_LAB,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Start from this example.")] = None,
    only_list: Annotated[bool, typer.Option("--list", help="List the examples, and write nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Ask no questions.")] = False,
) -> None:
    """Write a lab file to start from. At a terminal, it asks a few questions."""
    if only_list:
        print_table(["example", "what it is"], [[name, each.summary] for name, each in examples().items()])
        return tell("To write one:  t90d init --example NAME")
    chosen = example_named(STARTER if example is None else example)
    target = _lab_file_at(path, may_be_new_folder=example is not None)
    check_free([target])
    asks = not yes and has_a_person()
    if asks:
        from t90d._cli import interview

        tell("Enter takes the answer in [brackets]. Ctrl-C leaves without writing anything.\n")
        if example is None:
            chosen = interview.choose_example()
            target = _lab_file_at(path, may_be_new_folder=chosen.name != STARTER)
    texts = chosen.texts(target)
    check_free(texts)
    if asks:
        texts[target] = interview.filled_in(chosen, texts[target])
    write_new(texts)
    print(*texts, sep="\n", flush=True)
    if chosen.name != STARTER:
        tell("Every figure and port in this example is made up. Put in your own before a real run.")
    elif asks:
        tell("The lines marked MADE UP are not yours yet: the barometer, the furnace, the channels and more.")
    lab = quoted(target)
    work = f" --job {quoted(target.with_name(chosen.job_files[-1].name))}" if chosen.job_files else ""
    return tell(
        f"Edit it, then:  t90d check {lab}\nOr try it now:  t90d run {lab}{work} --simulate --speed 100"
    )


def _lab_file_at(path: Path, may_be_new_folder: bool) -> Path:
    is_new_folder = may_be_new_folder and path.suffix.lower() != ".toml"
    # Path.is_dir raises for a name that is too long.
    return path / DEFAULT_LAB if is_new_folder or os.path.isdir(path) else path  # noqa: PTH112


def check(lab_file: LabFile, job: JobOption = None, as_json: Json = False) -> None:
    """Check a lab file, and list the corrections and set points it leads to. Touches no instrument."""
    from t90d._loading.describe import describe
    from t90d._loading.job_files import load_lab_with

    description = describe(load_lab_with(lab_file, job))
    print_json(description) if as_json else print_description(job or lab_file, description)


def schema(
    asyncapi: Annotated[
        bool, typer.Option("--asyncapi", help="Print an AsyncAPI 3 description instead.")
    ] = False,
) -> None:
    """Print the JSON Schema of each MQTT topic's payload."""
    from t90d._messages.schemas import asyncapi_document, json_schemas

    print_json(asyncapi_document() if asyncapi else json_schemas())
