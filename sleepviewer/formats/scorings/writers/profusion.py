"""Writing Compumedics Profusion XML."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from sleepviewer.core.errors import FileError
from sleepviewer.core.event_types import standard_words
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.stages import EPOCH_SECONDS
from sleepviewer.formats.scorings.writers.export_marks import other_marks, provenance, seconds_text
from sleepviewer.formats.scorings.writers.xml_tree import add_fields, event_fields, write_xml

NUMBERS: dict[str, str] = {"W": "0", "N1": "1", "N2": "2", "N3": "3", "REM": "5", "?": "9"}


def write_profusion(scoring: Scoring, path: Path) -> None:
    """Write a scoring whose epochs start at second 0."""
    stages = scoring.hypnogram.stages.tolist()
    if merged := sorted(set(stages) - set(NUMBERS)):
        raise FileError(path, f"Profusion XML has no code for {merged[0]}; write CSV or EDF+ instead")
    root = Element("CMPStudyConfig")
    add_fields(root, {"EpochLength": seconds_text(EPOCH_SECONDS), **provenance(scoring)})
    events = SubElement(root, "ScoredEvents")
    for mark, event in other_marks(scoring):
        times = {"Start": seconds_text(mark.onset), "Duration": seconds_text(mark.duration)}
        name = words.vendor if (words := event and standard_words(event.type)) else mark.label
        fields = {"Name": name, **times, "Input": mark.channel, **event_fields(event)}
        fields |= {} if name == mark.label else {"Label": mark.label}
        add_fields(SubElement(events, "ScoredEvent"), fields)
    epochs = SubElement(root, "SleepStages")
    for stage in stages:
        add_fields(epochs, {"SleepStage": NUMBERS[stage]})
    write_xml(root, path)
