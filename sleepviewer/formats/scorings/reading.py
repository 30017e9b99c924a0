"""Reading a scoring in any format, which its content decides."""

import math
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from sleepviewer.core.errors import FileError, SleepViewerError
from sleepviewer.core.files import PathName
from sleepviewer.core.recording import Recording
from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings.alignment import align
from sleepviewer.formats.scorings.codes import parse_codes
from sleepviewer.formats.scorings.request import Request, quoted
from sleepviewer.formats.text import read_bytes, read_text

SCORING_EXTENSIONS = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".edf", ".bdf", ".xml", ".rml"),
    *(".annot", ".eannot", ".hyp", ".json", ".st", ".npz", ".fif"),
)

_XML_ROOTS = {
    "cmpstudyconfig": "profusion.read_profusion",
    "psgannotation": "nsrr.read_nsrr",
    "annotations": "luna_xml.read_luna_xml",
    "patientstudy": "alice.read_alice",
}
_DATE_ORDERS = {"dmy": "dmy", "dayfirst": "dmy", "mdy": "mdy", "monthfirst": "mdy", "ymd": "ymd"}


def function(name: str) -> Callable[..., Any]:
    """Return ``module.function`` of this package; a format's module is imported only when it is needed."""
    module, _, attribute = name.rpartition(".")
    found: Callable[..., Any] = getattr(import_module(f"{__package__}.{module}"), attribute)
    return found


def read_scoring(
    path: PathName,
    *,
    codes: str | None = None,
    column: str | None = None,
    date_order: str | None = None,
    epoch_seconds: float | None = None,
    recording: Recording | None = None,
) -> Scoring:
    """Read a scoring in any known format.

    Parameters
    ----------
    codes
        What stage numbers mean: ``aasm``, ``rk``, ``ucddb``, or spelt out as ``0=W,1=REM,...``.
    column
        The heading, or number from 1, of the column of stages; for a workbook also ``SHEET`` or
        ``SHEET!COLUMN``.
    date_order
        ``dmy``, ``mdy`` or ``ymd``.
    epoch_seconds
        How long each stage lasts where the file has no durations; by default 30.
    recording
        If given, the result is aligned by time to its epochs.

    Raises
    ------
    AmbiguousScoringError
        If the file leaves one of ``codes``, ``column`` and ``date_order`` open.
    """
    parse_codes(codes or "")
    if epoch_seconds is not None and not (math.isfinite(epoch_seconds) and epoch_seconds >= 0.001):
        raise SleepViewerError(f"--epoch-seconds must be a positive number, not {epoch_seconds:g}")
    order = None if date_order is None else _DATE_ORDERS.get(re.sub(r"\W|_", "", date_order.lower()))
    if date_order is not None and order is None:
        raise SleepViewerError(f"--date-order: {quoted(date_order)} is not an order; choose dmy, mdy or ymd")
    scoring = _read(Request(Path(path), codes, column, order, epoch_seconds, recording))
    if recording is None:
        return scoring
    try:
        return align(scoring, recording)
    except SleepViewerError as error:
        raise FileError(path, str(error)) from error


def is_edf(head: bytes) -> bool:
    """Tell whether a file's first 256 bytes are an EDF or BDF header."""
    marked = head.startswith((b"0       ", b"\xffBIOSEMI"))
    return marked and (head[252:256].strip(b" \0").isdigit() and b"\n" not in head[168:])


def _read(request: Request) -> Scoring:
    head = read_bytes(request.path, first=256)
    suffix = request.path.suffix.lower()
    if not head:
        raise request.error("is empty")
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise request.error("is an old or password-protected Excel file; save it as .xlsx or CSV")
    if head.startswith(b"PK\x03\x04"):
        reader = "npz.read_npz" if suffix == ".npz" else "workbook.read_workbook"
    elif is_edf(head) or suffix in (".edf", ".bdf"):
        reader = "edf.read_edf"
    else:
        reader = {".st": "wfdb.read_wfdb", ".fif": "mne_annotations.read_fif"}.get(suffix, "")
    scoring: Scoring = function(reader)(request) if reader else _read_text(request, read_text(request.path))
    return scoring


def _read_text(request: Request, text: str) -> Scoring:
    opening, suffix = text[:1000].lstrip(), request.path.suffix.lower()
    if opening.startswith("<"):
        return _read_xml(request, text)
    if opening.startswith("{") or (opening.startswith("[") and text.rstrip()[-1] == "]") or suffix == ".json":
        reader = "json_list.read_json"
    elif suffix == ".annot" or re.search(r"(?m)^class\tinstance\tchannel\tstart\tstop", opening):
        reader = "luna.read_annot"
    elif function("elan.is_elan")(text):
        reader = "elan.read_elan"
    elif function("domino.is_domino")(text):
        reader = "domino.read_domino"
    else:
        reader = "bids.read_bids" if suffix == ".tsv" else "tables.reading.read_delimited"
    scoring: Scoring = function(reader)(request, text)
    return scoring


def _read_xml(request: Request, text: str) -> Scoring:
    root = function("xml_tree.parse_xml")(request, text)
    is_alice = root.tag == "userstaging" or root.find(".//userstaging") is not None
    reader = _XML_ROOTS.get("patientstudy" if is_alice else root.tag)
    if reader is None:
        raise request.error(
            f"is XML of an unknown kind, {quoted(root.tag)}; known: Profusion, NSRR, Luna, Alice"
        )
    scoring: Scoring = function(reader)(request, root)
    return scoring
