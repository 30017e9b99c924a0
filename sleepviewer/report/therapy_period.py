"""One page on a period of therapy: usage, residual events, pressure and leak."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sleepviewer.core.errors import FileError
from sleepviewer.core.files import PathName, write_atomically
from sleepviewer.core.patient import Patient
from sleepviewer.formats.replacing import replacing
from sleepviewer.report import night_text
from sleepviewer.report.layout import PageBlock, TableLine, flow, heading, in_columns, paragraph, space, table
from sleepviewer.report.night import pdf_of
from sleepviewer.report.night_head import DISCLAIMER
from sleepviewer.report.night_page import INK, LEFT, MUTED, RIGHT, RULE, WARNING, ReportPage
from sleepviewer.report.night_tables import percent_text
from sleepviewer.report.options import paper_size
from sleepviewer.study.breakdown import ENOUGH_HOURS
from sleepviewer.study.counted_time import hours_text
from sleepviewer.study.indices import INDICES
from sleepviewer.study.kind_figures import LARGE_LEAK
from sleepviewer.study.therapy_period import MEANS, MONTH_DAYS, TherapyPeriod

_TITLE = "Therapy summary"
_CHART, _CHART_LEFT, _MOST_TICKS = 24.0, LEFT + 8, 8
_DARK, _PALE, _SHORT = "#2F6DB5", "#A9C5E6", "#D98324"
_METHOD = (
    "A day runs from noon to noon, and bears the date of its evening. A day without files counts as a day "
    "without use, unless the card's own summary has it. The REI counts the device's events for each hour "
    "with the mask on; makers call it the AHI. Events, pressure and leak are means of the days' figures, "
    "weighted by usage."
)


class _Chart(NamedTuple):
    """Bars of some indices, the tallest first, with a line at ``rule``."""

    title: str
    keys: tuple[str, ...]
    least_top: float
    rule: float | None = None


_CHARTS = (
    _Chart(f"Usage, hours (orange is under {ENOUGH_HOURS})", ("usage",), 8, ENOUGH_HOURS),
    _Chart("REI, an hour", ("rei",), 10),
    _Chart("Pressure, cmH2O: median, and 95th percentile in pale", ("pressure_p95", "pressure_median"), 10),
    _Chart("Leak, L/min: median, and 95th percentile in pale", ("leak_p95", "leak_median"), 30, LARGE_LEAK),
)


def write_period(
    period: TherapyPeriod,
    path: PathName,
    *,
    patient: Patient | None = None,
    dated: bool = True,
    paper: str = "A4",
    laboratory: str = "",
    logo: bytes = b"",
) -> list[str]:
    """Write the PDF. Unless ``dated``, days are numbered. Return a sentence if a backup was kept."""
    if not str(path).lower().endswith(".pdf"):
        raise FileError(path, "a summary is a PDF; end its name in .pdf")
    names = [str(day.day) if dated else f"Day {number}" for number, day in enumerate(period.days, 1)]
    who = ", ".join(filter(None, (patient.name, patient.code))) if patient else ""

    def head(page: ReportPage, x: float, y: float) -> None:
        page.text(x, 20.5, _TITLE, size=16, bold=True)
        taken = page.picture(logo, RIGHT, 21.5, (40, 13)) + 3 if logo else 0
        page.text(RIGHT - taken, 20.5, laboratory, size=10.5, align="right", width=88 - taken)
        page.rule(23.5, colour=INK)
        page.text(x, 28.5, f"{names[0]} to {names[-1]}", size=8.5, bold=True)
        page.text(RIGHT, 28.5, who, size=8.5, bold=True, align="right", width=110)

    charts = [chart for chart in _CHARTS if period.mean(chart.keys[0]) is not None]
    blocks = [
        PageBlock(30, head),
        *(line for text in _cautions(period) for line in paragraph(text, size=8, colour=WARNING)),
        in_columns(table("Usage", _usage_lines(period)), table("On therapy", _mean_lines(period))),
        heading("Day by day"),
        *(_chart(period, chart, names) for chart in charts),
        space(2),
        *paragraph(_METHOD, size=6.5, colour=MUTED),
        *night_text.closing(None, ""),
    ]
    pages = flow(blocks, paper_size(paper))
    for page in pages:
        page.rule(page.height - 15)
        page.text(LEFT, page.height - 11, DISCLAIMER, size=7.5, bold=True)
    with replacing(path) as kept:
        write_atomically(path, pdf_of(pages, _TITLE))
    return kept


def _cautions(period: TherapyPeriod) -> Iterator[str]:
    if count := sum(day.incomplete for day in period.days):
        yield f"Days with damaged or missing files, whose figures may be wrong: {count}."
    if count := sum(day.from_summary for day in period.used):
        yield f"Days taken from the card's own summary, as their files are not all there: {count}."
    if count := sum("rei" not in day.figures for day in period.used):
        yield f"Days with use whose events are not known: {count}."


def _usage_lines(period: TherapyPeriod) -> list[TableLine]:
    days, used, median = len(period.days), len(period.used), period.median_usage
    enough = f"{ENOUGH_HOURS} h or more"
    lines = [
        TableLine("Days", str(days)),
        TableLine("Days with any use", percent_text(100 * used / days), str(used)),
        TableLine(
            f"Days of {enough}", percent_text(period.share_of_four_hours), str(period.days_of_four_hours)
        ),
        TableLine("Mean usage, all days", hours_text(60 * period.mean_usage)),
        TableLine("Median usage, days with use", "–" if median is None else hours_text(60 * median)),
    ]
    if period.best_month is not None:
        lines.insert(
            3, TableLine(f"The same, best {MONTH_DAYS} days in a row", percent_text(period.best_month))
        )
    return lines


def _mean_lines(period: TherapyPeriod) -> list[TableLine]:
    means = ((INDICES[key], period.mean(key)) for key in MEANS)
    return [
        TableLine(spec.title, f"{mean:.1f} {spec.unit}".replace(" /", "/"))
        for spec, mean in means
        if mean is not None
    ]


def _chart(period: TherapyPeriod, chart: _Chart, names: list[str]) -> PageBlock:
    values = np.array([[day.figures.get(key, 0.0) for day in period.days] for key in chart.keys])
    top, count = float(np.ceil(max(values.max(), chart.least_top))), len(names)
    width = RIGHT - _CHART_LEFT

    def draw(page: ReportPage, x: float, y: float) -> None:
        page.text(_CHART_LEFT, y + 4, chart.title, size=7.5, colour=MUTED)
        axes, floor = page.axes(_CHART_LEFT, y + 5.5, _CHART - 5.5), y + _CHART
        for heights, colour in zip(values, (_PALE, _DARK)[-len(values) :], strict=True):
            short = (heights < ENOUGH_HOURS - 1 / 120) & (chart.keys == ("usage",))
            axes.bar(range(count), heights, 0.8, color=np.where(short, _SHORT, colour).tolist(), lw=0)
        axes.set(xlim=(-0.5, count - 0.5), ylim=(0, top))
        for level in (0, top, *([] if chart.rule is None else [chart.rule])):
            at = floor - (_CHART - 5.5) * level / top
            page.rule(at, _CHART_LEFT, colour=MUTED if level == chart.rule else RULE)
            page.text(_CHART_LEFT - 1, at + 0.8, f"{level:g}", size=6.5, colour=MUTED, align="right")
        for place in range(0, count, (count - 1) // _MOST_TICKS + 1):
            at = min(_CHART_LEFT + width * (place + 0.5) / count, RIGHT - 7)
            page.text(at, floor + 3, names[place], size=6.5, colour=MUTED, align="center")

    return PageBlock(_CHART + 4, draw)
