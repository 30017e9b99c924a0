"""SOMNOmedics Domino's sleep profile: ``Key: value`` lines, then ``dd.mm.yyyy hh:mm:ss,mmm; Stage``."""

import re
from dataclasses import replace

from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.tables.cells import Row
from sleepviewer.formats.scorings.tables.layout import Table
from sleepviewer.formats.scorings.tables.reading import read_table

_HEADER = re.compile(r"(?im)^(?:signal id|signal type|events list|start time|rate):")
_ROW = re.compile(r"(\d[\d.:,/ -]{6,30});([^;]*);?")


def is_domino(text: str) -> bool:
    """Tell whether a text has Domino's header and rows."""
    head = text[:2000]
    return bool(_HEADER.search(head)) and any(_ROW.fullmatch(line.strip()) for line in head.split("\n"))


def read_domino(request: Request, text: str) -> Scoring:
    """Read the rows, whose dates are day first. The header's date, which is month first, is not needed."""
    request.check_size(text.count("\n"), "lines")
    rows: list[Row] = []
    for line, content in enumerate(map(str.strip, text.split("\n")), 1):
        if content.strip("; \t") and (rows or _ROW.fullmatch(content)):
            rows.append(Row(line, [cell.strip() for cell in content.split(";", 2)[:2]]))
    dotted = bool(re.match(r"\d\d?\.\d\d?\.", rows[0].at(0)))
    request = replace(request, column=None, date_order="dmy" if dotted else request.date_order)
    return read_table(request, Table(["time", "stage"], ["", ""], [], rows))
