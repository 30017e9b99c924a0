"""Which sensor an airflow channel comes from, as far as its label, transducer and unit tell."""

import re
from enum import Enum, auto

from sleepviewer.core.recording import Channel


class FlowSensor(Enum):
    """What measures airflow."""

    THERMAL = auto()
    PAP_DEVICE = auto()
    BELTS = auto()
    NASAL_PRESSURE = auto()
    UNKNOWN = auto()


_LABELS = {
    FlowSensor.THERMAL: r"th?erm|oro.?nasal|\bth\b|(?<![a-z])t[ _.-]?flow",
    FlowSensor.PAP_DEVICE: r"pap|ppc|mask|(?<![a-z])c[ _.-]?flow|^flow\.\d+ms$",
    FlowSensor.BELTS: r"rip|xflow|sum",
    FlowSensor.NASAL_PRESSURE: r"pres|can+ul|kanul|kanül|lunette|ptaf|druck|(?<![a-z])p[ _.-]?flow|\bnp\b",
}
_UNITS = {
    FlowSensor.PAP_DEVICE: r"m?l ?/ ?(?:s|sec|m|min)|lpm",
    FlowSensor.NASAL_PRESSURE: r"[cm]m ?h[2₂][o0]|[mµu]?bar|[hk]?pa",
}


def flow_sensor(channel: Channel) -> FlowSensor:
    """Return the sensor that an airflow channel's label or transducer names, or its unit implies."""
    named = [
        sensor
        for text in (channel.label, channel.transducer)
        for sensor, words in _LABELS.items()
        if re.search(words, text, re.IGNORECASE)
    ]
    unit = channel.unit.strip()
    implied = [sensor for sensor, units in _UNITS.items() if re.fullmatch(units, unit, re.IGNORECASE)]
    return [*named, *implied, FlowSensor.UNKNOWN][0]
