"""Safe reading and writing of XML."""

import re
from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from sleepviewer.core.files import write_atomically
from sleepviewer.formats.scorings.marks import Mark, one_line
from sleepviewer.formats.scorings.request import Request
from sleepviewer.formats.scorings.tables.numbers import number


def parse_xml(request: Request, text: str) -> Element:
    """Return the root, with every tag and attribute name in lower case and without its namespace."""
    request.check_size(max(text.count("<") - text.count("</"), text.count("=")), "XML elements")
    refusal = request.error(
        "declares XML entities or defaults, which no scoring needs and which can be a bomb"
    )
    if "<!ATTLIST" in text:
        raise refusal
    try:
        root: Element = fromstring(re.sub(r"^<\?xml[^>]*>", "", text.lstrip()))
    except DefusedXmlException:
        raise refusal from None
    except (ParseError, ValueError) as error:
        raise request.error(f"is damaged XML: {error}") from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2].lower()
        if element.attrib:
            element.attrib = {name.rpartition("}")[2].lower(): value for name, value in element.items()}
    return root


def field(element: Element, name: str) -> str:
    """Return an attribute, or else a child's text."""
    return (element.get(name) or element.findtext(name) or "").strip()


def mark_of(element: Element, label: str, channel: str = "") -> Mark:
    """Return a mark at an element's ``Start`` and ``Duration``."""
    return Mark(number(field(element, "start")), number(field(element, "duration")), label, channel)


def add_fields(parent: Element, fields: Mapping[str, str]) -> None:
    """Add a child for each field."""
    for name, text in fields.items():
        SubElement(parent, name).text = one_line(text)


def write_xml(root: Element, path: Path) -> None:
    """Write a tree as UTF-8."""
    indent(root)
    write_atomically(path, f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n')
