"""What the tests of baselines and pipelines share."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import jsonschema

from openpsa import schemas
from openpsa.pipeline.cli import openpsa

PUMPS = "gates: {no-flow: {and: [pump-a, pump-b]}}\nbasic-events: {pump-a: 0.01, pump-b: 0.02}\n"


class Called(NamedTuple):
    code: int
    out: str
    err: str


def call(*args):
    """The command in this process, which spares its start."""
    out, err = (
        io.TextIOWrapper(io.BytesIO(), "utf-8", how, write_through=True) for how in ("strict", "backslashreplace")
    )
    with redirect_stdout(out), redirect_stderr(err):
        code = openpsa.main(list(map(str, args)), standalone_mode=False)
    return Called(code, *(stream.buffer.getvalue().decode().replace("\r\n", "\n") for stream in (out, err)))


def meeting(schema, text):
    value = json.loads(text)
    jsonschema.Draft202012Validator(json.loads((schemas.FOLDER / f"{schema}.schema.json").read_bytes())).validate(value)
    return value


def update(folder, *options, code=0):
    done = call("check", folder, "--update", *options)
    assert done.code == code, done
    return meeting("baseline", (folder / "openpsa-baseline.json").read_bytes())["models"]


def failures(folder, *options):
    """The codes of the changes that fail a check."""
    done = call("check", folder, "--format", "json", *options)
    verdict = meeting("check", done.out)
    found = {change["code"] for model in verdict["models"] for change in model["changes"] if change["fails"]}
    assert (verdict["exit_code"], verdict["passed"], bool(done.code)) == (done.code, not found, bool(found))
    return found


def failures_by_model(folder, *options):
    models = meeting("check", call("check", folder, "--format=json", *options).out)["models"]
    return {
        model["name"].removesuffix(".yaml"): {change["code"] for change in model["changes"] if change["fails"]}
        for model in models
    }
