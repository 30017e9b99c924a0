"""Which features an expert reads, and through which views."""

from collections.abc import Collection

from sleepviewer.core.inputs import CLOCK, Block
from sleepviewer.features.families import FAMILIES

DEFAULT_SIGNALS = ("ecg", "resp", "eog", "movement")
EXPERT_SIGNALS = ("ecg", "resp", "eog", "eeg", "bp")
"""Movement is read only by a joint expert: alone it would turn epochs without a signal into guesses."""

_PLAIN = ("night", "night/smooth2", "night/smooth8")
_RICH = ("value/smooth1", "night", "night/smooth2", "night/smooth8")

# One heart rate an epoch has only its course to go by: level, swings at several scales, and rises.
_LEVELS = ("log", "log/detrend60", "log/excess20")
_SWINGS = ("log/change/abs", "log/detrend2/abs", "log/detrend8/abs")
_PULSE_PLAIN = (
    *(f"{level}/{view}" for level in _LEVELS for view in _PLAIN),
    *(f"{swing}/soft100/{view}" for swing in _SWINGS for view in _PLAIN),
)
_PULSE_RICH = (
    *(
        f"{level}/night{view}"
        for level in _LEVELS
        for view in ("", "/smooth2", "/smooth8", "/past6", "/future6")
    ),
    *(f"log/detrend4/soft50{view}" for view in ("", "/before1", "/after1", "/before2", "/after2")),
    *(f"log/detrend16/soft30{view}" for view in ("", "/smooth2", "/past4", "/future4")),
    *(
        f"{swing}/soft100/{context}{scale}"
        for swing in _SWINGS
        for context in ("smooth1", "smooth3", "smooth10", "past4", "future4", "past16", "future16")
        for scale in ("", "/night")
    ),
    *(f"log/change/abs/median{size}/soft200{scale}" for size in (4, 12) for scale in ("", "/night")),
)

_SHAPE_RICH = (
    "value", "smooth3", "night", "night/before1", "night/after1", "night/smooth2", "night/past6", "night/future6",
    "night/smooth16", "night/change/abs/smooth3",
)  # fmt: skip
# Amplitudes are taken as logarithms, and the skew without its sign, which is the montage's choice.
_SHAPE_FIRST = {"std": "log", "iqr": "log", "skew": "abs/soft2", "kurtosis": "soft", "zero_crossings": "soft",
                "hjorth_mobility": "log", "hjorth_complexity": "log"}  # fmt: skip


def learnable_families(signals: Collection[str]) -> set[str]:
    """Return the families of these signals that classifiers read: all but the raw waveforms."""
    return {
        name for name, family in FAMILIES.items() if set(family.signals) <= set(signals) and not family.raw
    }


def blocks_for(families: Collection[str], *, rich: bool, clock: tuple[str, ...] = ()) -> tuple[Block, ...]:
    """Return the recipe for these families, in the order of their table, with the clock last."""
    blocks = [block for name in FAMILIES if name in families for block in _blocks(name, rich)]
    return (*blocks, Block(CLOCK, clock)) if clock else tuple(blocks)


def _blocks(name: str, rich: bool) -> list[Block]:
    features, version = tuple(FAMILIES[name].descriptions), FAMILIES[name].version
    if name == "pulse":
        return [Block(name, features, _PULSE_RICH if rich else _PULSE_PLAIN, version)]
    if not name.endswith("_shape"):
        return [Block(name, features, _RICH if rich else _PLAIN, version)]
    firsts = {feature: _SHAPE_FIRST.get(feature, "value") for feature in features}
    return [
        Block(
            name,
            tuple(feature for feature in features if firsts[feature] == first),
            tuple(f"{first}/{view}" for view in (_SHAPE_RICH if rich else _PLAIN)),
            version,
        )
        for first in dict.fromkeys(firsts.values())
    ]
