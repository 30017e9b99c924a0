"""The top of a night's report: whose it is, its cautions and its main figures; and each page's margins."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from sleepviewer.core.event_types import EventType
from sleepviewer.core.patient import Patient
from sleepviewer.core.roles import Role
from sleepviewer.core.scoring import Scoring
from sleepviewer.core.sign_off import SignOff, Status, isolated
from sleepviewer.core.stages import Source
from sleepviewer.core.statistics import epochs_in_bed
from sleepviewer.report.layout import COLUMN, PageBlock, paragraph, space, stacked, tinted
from sleepviewer.report.night_axis import time_text
from sleepviewer.report.night_page import INK, LEFT, MUTED, RIGHT, WARNING, ReportPage, text_width
from sleepviewer.report.night_tables import ESTIMATE_MARK, marks_of, percent_text
from sleepviewer.report.night_text import footnotes
from sleepviewer.study.counted_time import hours_text
from sleepviewer.study.hypopnoea_rules import RULES
from sleepviewer.study.study import Study

TITLE = "Sleep study report"
DISCLAIMER = "Sleep Viewer is a research tool, not a medical device. This report makes no diagnosis."

_TILE_COLOUR, _CAUTION_COLOUR = "#F1F3F5", "#FDF3EA"
_MOST_CHARACTERS = 1200
_FACT, _FACTS_TOP, _NAMES = 4.4, 28.5, 20.0
_LOGO = (40.0, 13.0)

Facts = list[tuple[str, str]]
Tile = tuple[str, str, str]


def head(scoring: Scoring, study: Study, *, laboratory: str, logo: bytes, anonymised: bool) -> PageBlock:
    """Return the title, the laboratory, and the facts of the patient and the study."""
    patient = scoring.patient or Patient()
    sides = [("Patient", "anonymised")] if anonymised else _patient_facts(scoring), _study_facts(scoring)

    def draw(page: ReportPage, x: float, y: float) -> None:
        _draw_status(page, scoring, TITLE if scoring.study_type else "", 13.5)
        page.text(x, 20.5, study.title if scoring.study_type else TITLE, size=16, bold=True, width=88)
        taken = page.picture(logo, RIGHT, 21.5, _LOGO) + 3 if logo else 0
        page.text(RIGHT - taken, 20.5, laboratory, size=10.5, align="right", width=88 - taken)
        page.rule(23.5, colour=INK)
        for left, facts in zip((LEFT, RIGHT - COLUMN), sides, strict=True):
            for line, (name, value) in enumerate(facts):
                at = _FACTS_TOP + _FACT * line
                page.text(left, at, name, size=8.5, colour=MUTED)
                page.text(left + _NAMES, at, value, size=8.5, bold=name == "Patient", width=COLUMN - _NAMES)

    texts = (("Indication", patient.indication), ("Medication", patient.medication))
    return stacked(
        PageBlock(_FACTS_TOP + _FACT * (max(map(len, sides)) - 1) + 0.8, draw),
        *(line for name, text in texts for line in paragraph(text, label=name, indent=_NAMES)),
        PageBlock(2.5, lambda page, x, y: page.rule(y + 1.5)),
    )


def cautions(scoring: Scoring, study: Study, others: Sequence[str], *, synthetic: bool) -> list[PageBlock]:
    """Return why the numbers may not be right: how much was reviewed, and then the ``others``."""
    texts = ["Synthetic night: not a real recording"] if synthetic else []
    texts += _without_eeg(scoring, study)
    if study.counting.time.staged:  # Sleep that is only estimated is not for review.
        texts += _stages_reviewed(scoring)
    if study.shows_stages:
        texts.append(scoring.caution[:_MOST_CHARACTERS])
    texts += [*_events_reviewed(study), *others]
    blocks = [
        stacked(space(0.6), *paragraph(text, size=8, colour=WARNING, indent=2.5), space(0.6))
        for text in dict.fromkeys(texts)
        if text
    ]
    return [tinted(block, _CAUTION_COLOUR, WARNING) for block in blocks]


def summary(scoring: Scoring, study: Study) -> PageBlock:
    """Return the few figures that a reader looks for first, if the night has any of them."""
    tiles = _tiles_of_parts(scoring, study) or _tiles(scoring, study)
    width = (RIGHT - LEFT + 2) / max(len(tiles), 4)

    def draw(page: ReportPage, x: float, y: float) -> None:
        for place, (name, value, marks) in enumerate(tiles):
            left = x + place * width
            page.box(left, y + 15, width - 2, 13, _TILE_COLOUR)
            page.text(left + 2, y + 6.3, f"{name} {marks}".strip(), size=7.5, colour=MUTED, width=width - 5)
            page.text(left + 2, y + 12.5, value, size=12, bold=True, width=width - 6)

    remark = (
        f"Hypopnoeas by the {RULES[study.rule].title}." if study.rule and study.has_breathing_events else ""
    )
    if (main := scoring.indices.get(study.kind.spec.headline[0])) and main.value is None:
        remark = f"{main.title}: {main.reason}."
    return stacked(PageBlock(16, draw), *footnotes(scoring, study, remark)) if tiles else space(0)


def draw_margins(pages: list[ReportPage], scoring: Scoring, *, synthetic: bool) -> None:
    """Put the footer on every page, and on the later ones whose study it is."""
    patient = scoring.patient or Patient()
    whose = ", ".join(filter(None, (isolated(patient.name), patient.code))) or scoring.recording_name
    whose = ", ".join(filter(None, (str(_study_day(scoring) or ""), whose)))
    whose = f"Synthetic night: {whose}" if synthetic else whose
    for number, page in enumerate(pages, 1):
        page.rule(page.height - 15)
        page.text(LEFT, page.height - 11, DISCLAIMER, size=7.5, bold=True)
        page.text(
            RIGHT, page.height - 11, f"Page {number} of {len(pages)}", size=7, colour=MUTED, align="right"
        )
        if number > 1:
            _draw_status(page, scoring, TITLE, 18)
            page.text(RIGHT, 18, whose, size=8.5, align="right", width=115)
            page.rule(20.5, colour=INK)


def _draw_status(page: ReportPage, scoring: Scoring, title: str, y: float) -> None:
    status = (scoring.sign_off or SignOff()).status
    page.text(LEFT, y, title, size=8.5, colour=MUTED)
    x, colour = LEFT + text_width(title, 8.5) + 3 * bool(title), INK if status == Status.FINAL else WARNING
    page.text(x, y, status.upper(), size=8.5, bold=True, colour=colour)


def _tiles(scoring: Scoring, study: Study) -> list[Tile]:
    spec, time = study.kind.spec, study.counting.time
    known = {key: index for key, index in scoring.indices.items() if index.value is not None}
    tiles = [
        (known[key].title, known[key].text, marks_of(known[key])) for key in spec.headline if key in known
    ]
    if not tiles or study.naps:
        return tiles
    if (main := scoring.indices.get(spec.headline[0])) and main.value is None:
        tiles.insert(0, (main.title, main.text, ""))
    if spec.guessed_sleep_beside and study.shows_stages and (ahi := known.get("ahi")):
        name = "AHI, est. sleep" if not time.staged else ahi.title
        tiles.insert(1, (name, ahi.text, marks_of(ahi)))
    if time.staged:
        tiles.append(
            ("Total sleep time", hours_text(study.statistics.sleep_time), ESTIMATE_MARK * time.estimated)
        )
    elif "usage" not in spec.headline:
        tiles.append((spec.time.capitalize(), hours_text(np.count_nonzero(time.counted) / 60), ""))
    return tiles


def _tiles_of_parts(scoring: Scoring, study: Study) -> list[Tile]:
    """The whole night's AHI mixes the disease with its treatment, so a split night leads with each part's."""
    if study.therapy_start is None:
        return []
    tiles = [
        (f"{name or index.title} {when}", index.text, marks_of(index))
        for key, name in (("ahi", ""), ("spo2_nadir", "Lowest SpO2"))
        for part, when in (("diagnostic", "before"), ("therapy", "on PAP"))
        if (index := study.parts[part].index(key)).value is not None
    ]
    return [*tiles, ("Start of therapy", time_text(scoring, study.therapy_start, short=True), "")]


def _patient_facts(scoring: Scoring) -> Facts:
    patient = scoring.patient or Patient()
    born, day = patient.birth_date, _study_day(scoring)
    birth = born.isoformat() if born else ""
    if born and day and born <= day:
        birth += f" (age {day.year - born.year - ((day.month, day.day) < (born.month, born.day))})"
    sizes = (
        patient.height and f"{patient.height:g} cm",
        patient.weight and f"{patient.weight:g} kg",
        patient.bmi and f"BMI {patient.bmi:.1f} kg/m²",
    )
    facts = [
        ("Patient", patient.name or "not named"),
        ("Patient ID", patient.code),
        ("Born", birth),
        ("Sex", {"F": "female", "M": "male"}.get(patient.sex, patient.sex)),
        ("Body", ", ".join(size for size in sizes if size)),
        ("Epworth", "" if patient.epworth is None else f"{patient.epworth} of 24"),
    ]
    return [(name, value) for name, value in facts if value]


def _study_day(scoring: Scoring) -> date | None:
    recorded = scoring.start.date() if scoring.start and scoring.dated else None
    return (scoring.patient or Patient()).study_date or recorded


def _study_facts(scoring: Scoring) -> Facts:
    day = _study_day(scoring)
    start = day.isoformat() if day else "not known"
    if scoring.start is not None:
        start = f"{day} {scoring.start:%H:%M:%S}" if day else f"{scoring.start:%H:%M:%S} (date not known)"
    count = len(scoring.hypnogram)
    facts = [
        ("Recording", scoring.recording_name or "not named"),
        ("Start", start),
        ("Length", f"{hours_text(count / 2)}, {count} epochs"),
        ("Scorer", scoring.scorer or "not named"),
        ("Referrer", (scoring.patient or Patient()).referrer),
    ]
    return [(name, value) for name, value in facts if value]


def _without_eeg(scoring: Scoring, study: Study) -> Iterator[str]:
    roles, hypnogram = scoring.trends.roles.values() if scoring.trends else (), scoring.hypnogram
    if study.kind.spec.guessed_sleep_beside and not study.counting.time.staged:
        estimate = " Sleep is only estimated." * study.shows_stages
        yield f"There was no EEG. The indices are by {study.kind.spec.time}, which includes wake.{estimate}"
    elif study.shows_stages and roles and Role.EEG not in roles and Source.IMPORTED not in hypnogram.sources:
        yield "There was no EEG, so sleep is only estimated."


def _stages_reviewed(scoring: Scoring) -> Iterator[str]:
    hypnogram = scoring.hypnogram
    lights = scoring.pairs_of_lights or [(scoring.lights_off, scoring.lights_on)]
    in_bed = hypnogram.scored & np.any([epochs_in_bed(hypnogram, *pair) for pair in lights], axis=0)
    if not np.any(in_bed & (hypnogram.sources == Source.AUTO)):
        return
    if reviewed := np.count_nonzero(in_bed & hypnogram.reviewed):
        where = "" if in_bed.sum() == hypnogram.scored.sum() else " between the lights"
        share = percent_text(100 * reviewed / in_bed.sum())
        yield f"Automatic scoring: {reviewed:,} of {in_bed.sum():,} epochs{where} ({share}) were reviewed."
    else:
        yield "Automatic scoring, not reviewed"


def _events_reviewed(study: Study) -> Iterator[str]:
    if left := len(study.to_review):
        counted = sum(
            each.type != EventType.OTHER and not study.why_uncounted(each) for each in study.links.events
        )
        if left == counted:
            yield "Automatic events: none of those that count is reviewed."
        else:
            yield f"Automatic events: {left:,} of the {counted:,} that count are not reviewed."
