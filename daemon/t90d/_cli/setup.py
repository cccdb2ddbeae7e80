"""`init`, `check` and `schema`: getting a laboratory ready."""

from pathlib import Path
from typing import Annotated

import typer

from t90d._cli.options import DEFAULT_LAB, JobOption, Json, LabFile
from t90d._cli.output import print_description, print_json
from t90d._errors import BadInput
from t90d._terminal import tell


def init(
    path: Annotated[Path, typer.Argument(help="The file to write, or a folder for it.")] = DEFAULT_LAB,
) -> None:
    """Write a lab file to start from."""
    path = path / DEFAULT_LAB if path.is_dir() else path
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(Path(__file__).with_name("starter.toml").read_text("utf-8"))
    except FileExistsError:
        raise BadInput(f"{path}: exists already, and is left as it is; name another file") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot be written ({error.strerror}); choose another place") from None
    print(path)
    tell(f"Edit it, then:  t90d check {path}\nOr try it now:  t90d run {path} --simulate --speed 100")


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
