"""Puts the page together. Its policy lets the browser run the page's own script, and fetch nothing."""

import base64
import hashlib
import string
from importlib import resources

from pbc.directives.table import Settings
from pbc.formats.replacing import replacing
from pbc.model.errors import InputError
from pbc.model.model import Model
from pbc.model.result import Result
from pbc.report.page import sections
from pbc.report.page.data import page_data
from pbc.report.record import Record
from pbc.version import __version__

SCRIPTS = "charts.js", "page.js"


def write_page(title: str, settings: Settings, model: Model, result: Result, record: Record, advice: list[str]) -> None:
    """Raises InputError."""
    script = "\n".join(map(_source, SCRIPTS))
    page = string.Template(_source("page.html")).substitute(
        title=sections.escaped(title or "Unnamed model", 80),
        version=__version__,
        style=_source("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=page_data(model, result, record),
        status=sections.status(result),
        figures=sections.figures(result, model),
        advice=sections.advice(advice),
        faults=sections.faults(record),
        techniques=sections.techniques(record, model, result),
        facts=sections.facts(settings, model, result),
        notes=sections.notes(record),
    )
    try:
        with replacing(settings.report) as file:
            file.write(page.encode())
    except BrokenPipeError:
        pass  # the reader has seen enough
    except OSError as error:
        raise InputError(f"cannot write report={settings.report}: {error.strerror}") from None


def _source(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text("utf-8")
