"""The one table of indices. A new row shows up in the window, the report, the exports and the JSON."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sleepviewer.core.event_types import EventType
from sleepviewer.core.index import Index
from sleepviewer.core.study_types import StudyType
from sleepviewer.core.trends import LOW_SPO2
from sleepviewer.study import figures, kind_figures, other_figures
from sleepviewer.study.counting import CARDIAC_TYPES, Counting, Figure

BREATHING, OXYGEN, MOVEMENTS, HEART = "Breathing", "Oxygen", "Arousals and limbs", "Heart rate"
THERAPY, NAPS = "Therapy", "Naps"


@dataclass(frozen=True)
class IndexSpec:
    """An index, and where it is shown.

    Attributes
    ----------
    title
        Without stages it says REI for AHI.
    group
        The report's table that has it; empty for none.
    panel
        Its name in the side panel, if it is shown there.
    repeats
        The index that is listed in its place, where there is no sleep to tell the two apart.
    """

    title: str
    unit: str
    group: str
    figure: Callable[[Counting], Figure]
    panel: str = ""
    repeats: str = ""


# fmt: off
INDICES = {
    "ahi": IndexSpec("AHI", "/h", BREATHING, figures.ahi, repeats="rei"),
    "ahi3": IndexSpec(
        "AHI, 3% or arousal", "/h", BREATHING, lambda n: figures.ahi_by_rule(n, "aasm"),
        panel="3% rule", repeats="rei",
    ),
    "ahi4": IndexSpec(
        "AHI, 4%", "/h", BREATHING, lambda n: figures.ahi_by_rule(n, "cms"), "4% rule", repeats="rei"
    ),
    "rei": IndexSpec("REI", "/h", "", figures.rei),
    "apnoea_index": IndexSpec("Apnoea index", "/h", BREATHING, figures.apnoeas),
    "obstructive_apnoea_index": IndexSpec(
        "Obstructive apnoea index", "/h", BREATHING,
        lambda n: figures.apnoeas(n, EventType.OBSTRUCTIVE_APNOEA),
    ),
    "central_apnoea_index": IndexSpec(
        "Central apnoea index", "/h", BREATHING, lambda n: figures.apnoeas(n, EventType.CENTRAL_APNOEA)
    ),
    "mixed_apnoea_index": IndexSpec(
        "Mixed apnoea index", "/h", BREATHING, lambda n: figures.apnoeas(n, EventType.MIXED_APNOEA)
    ),
    "hypopnoea_index": IndexSpec("Hypopnoea index", "/h", BREATHING, figures.hypopnoeas),
    "ahi_rem": IndexSpec("AHI in REM", "/h", BREATHING, lambda n: figures.ahi_by_stage(n, rem=True)),
    "ahi_nrem": IndexSpec("AHI in NREM", "/h", BREATHING, lambda n: figures.ahi_by_stage(n, rem=False)),
    "ahi_supine": IndexSpec("AHI supine", "/h", BREATHING, lambda n: figures.ahi_by_position(n, supine=True)),
    "ahi_non_supine": IndexSpec(
        "AHI not supine", "/h", BREATHING, lambda n: figures.ahi_by_position(n, supine=False)
    ),
    "rdi": IndexSpec("RDI", "/h", BREATHING, figures.rdi, panel="RDI"),
    "odi3": IndexSpec("ODI 3%", "/h", OXYGEN, lambda n: figures.odi(n, 3), panel="ODI 3%"),
    "odi4": IndexSpec("ODI 4%", "/h", OXYGEN, lambda n: figures.odi(n, 4), panel="ODI 4%"),
    "spo2_mean": IndexSpec("Mean SpO2", "%", OXYGEN, lambda n: figures.summary(n.spo2, np.mean)),
    "spo2_nadir": IndexSpec(
        "Lowest SpO2", "%", OXYGEN, lambda n: figures.summary(n.spo2, np.min), "Lowest SpO₂"
    ),
    "t90": IndexSpec(
        "T90", "%", OXYGEN, lambda n: figures.summary(n.spo2, lambda x: 100 * np.mean(x < LOW_SPO2)),
        panel="T90",
    ),
    "t90_minutes": IndexSpec(
        "Time under 90%", "min", OXYGEN,
        lambda n: figures.summary(n.spo2, lambda x: np.sum(x < LOW_SPO2) / 60),
    ),
    "hypoxic_burden": IndexSpec(
        "Hypoxic burden", "%·min/h", OXYGEN, figures.hypoxic_burden, panel="Hypoxic burden"
    ),
    "arousal_index": IndexSpec("Arousal index", "/h", MOVEMENTS, figures.arousals, panel="Arousals"),
    "limb_movement_index": IndexSpec(
        "Limb movement index", "/h", MOVEMENTS, lambda n: figures.limbs(n, n.movements)
    ),
    "plm_index": IndexSpec(
        "PLM index", "/h", MOVEMENTS, lambda n: figures.limbs(n, n.periodic_movements), panel="PLM index"
    ),
    "heart_rate_mean": IndexSpec(
        "Mean heart rate", "bpm", HEART, lambda n: figures.summary(n.heart_rate, np.mean)
    ),
    "heart_rate_lowest": IndexSpec(
        "Lowest heart rate", "bpm", HEART, lambda n: figures.summary(n.heart_rate, np.min)
    ),
    "heart_rate_highest": IndexSpec(
        "Highest heart rate", "bpm", HEART, lambda n: figures.summary(n.heart_rate, np.max)
    ),
    "rei3": IndexSpec("REI, 3% or arousal", "/h", "", lambda n: figures.rei(n, "aasm"), panel="3% rule"),
    "rei4": IndexSpec("REI, 4%", "/h", "", lambda n: figures.rei(n, "cms"), panel="4% rule"),
    "t88_minutes": IndexSpec(
        "Time at or under 88%", "min", OXYGEN,
        lambda n: figures.summary(n.spo2, lambda x: np.sum(x < 88.5) / 60),
    ),
    "plm_arousal_index": IndexSpec("PLM arousal index", "/h", MOVEMENTS, other_figures.plms_with_arousal),
    "cheyne_stokes_minutes": IndexSpec(
        "Cheyne-Stokes breathing", "min", BREATHING, other_figures.cheyne_stokes_minutes
    ),
    "snore_index": IndexSpec("Snore index", "/h", BREATHING, other_figures.snores),
    "snoring": IndexSpec("Time snoring", "%", BREATHING, other_figures.snoring_share),
    "heart_rate_highest_recorded": IndexSpec(
        "Highest heart rate, with wake", "bpm", HEART, other_figures.highest_heart_rate,
        repeats="heart_rate_highest",
    ),
    **{
        f"{kind}_count": IndexSpec(
            kind.spec.title, "", HEART, partial(other_figures.cardiac_events, kind=kind)
        )
        for kind in CARDIAC_TYPES
    },
    "usage": IndexSpec("Usage", "h", THERAPY, kind_figures.usage, panel="Usage, h"),
    "pressure_median": IndexSpec(
        "Median pressure", "cmH2O", THERAPY,
        lambda n: kind_figures.percentile(n.trends.pressure, "pressure", 50), panel="Pressure",
    ),
    "pressure_p95": IndexSpec(
        "Pressure, 95th percentile", "cmH2O", THERAPY,
        lambda n: kind_figures.percentile(n.trends.pressure, "pressure", 95), panel="Pressure, 95%",
    ),
    "leak_median": IndexSpec(
        "Median leak", "L/min", THERAPY, lambda n: kind_figures.percentile(n.trends.leak, "leak", 50), "Leak"
    ),
    "leak_p95": IndexSpec(
        "Leak, 95th percentile", "L/min", THERAPY,
        lambda n: kind_figures.percentile(n.trends.leak, "leak", 95), panel="Leak, 95%",
    ),
    "large_leak": IndexSpec(
        f"Time with a leak over {kind_figures.LARGE_LEAK} L/min", "%", THERAPY, kind_figures.large_leak
    ),
    "mean_sleep_latency": IndexSpec("Mean sleep latency", "min", NAPS, kind_figures.sleep_latency),
    "sleep_onset_rem_periods": IndexSpec(
        "Sleep-onset REM periods", "", NAPS, kind_figures.sleep_onset_rem_periods, panel="Sleep-onset REM"
    ),
}
# fmt: on


def index_of(key: str, night: Counting) -> Index:
    """Work out one index; one that can't be known has no value, and a reason."""
    spec, staged = INDICES[key], night.time.staged
    figure, title = spec.figure(night), spec.title if staged else spec.title.replace("AHI", "REI")
    if figure.value is None:
        return Index(title, spec.unit, None, figure.reason)
    by_sleep = staged and bool(figure.by_sleep)
    by_time = f"by {StudyType(night.scoring.study_type or StudyType.PSG).spec.time}"
    return Index(
        title,
        spec.unit,
        float(figure.value),
        from_proposals=figure.events is not None and bool((night.links.proposed & figure.events).any()),
        from_estimated_sleep=by_sleep and night.time.estimated,
        count=None if figure.hours is None else round(figure.value * figure.hours),
        hours=None if figure.hours is None else float(figure.hours),
        note="; ".join(filter(None, ("" if by_sleep or figure.by_sleep is None else by_time, figure.note))),
    )
