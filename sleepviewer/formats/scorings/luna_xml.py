"""The XML that Luna writes."""

from xml.etree.ElementTree import Element

from sleepviewer.core.scoring import Scoring
from sleepviewer.formats.scorings.marks import from_mixed_marks
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.xml_tree import field, mark_of


def read_luna_xml(request: Request, root: Element) -> Scoring:
    """Read ``Annotations``, whose times count from the recording's start."""
    marks = [mark_of(e, field(e, "class"), field(e, "channel").strip(".")) for e in root.iter("instance")]
    return from_mixed_marks(request, marks)
