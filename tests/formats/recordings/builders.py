"""Small synthetic files, written byte by byte so that any field can be wrong."""

import numpy as np

FIXED = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "size": 8,
    "reserved": 44,
    "records": 8,
    "seconds": 8,
    "signals": 4,
}
COLUMNS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "low": 8,
    "high": 8,
    "digital_low": 8,
    "digital_high": 8,
    "filters": 80,
    "count": 8,
    "reserved": 32,
}
RANGES = {"low": -3276.8, "high": 3276.7, "digital_low": -32768, "digital_high": 32767}


def _field(value, width):
    return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)[:width]


def ramp(length, seed=0):
    """The physical values of a signal that `write_edf` wrote."""
    return ((np.arange(length) + 1000 * seed) % 20_000 - 10_000) / 10


def write_edf(path, signals=({},), *, held=4, notes=None, seed=0, **fields):
    """Write `held` records of ramps; `notes` are each record's annotation bytes."""
    signals = [{"label": "ECG", "unit": "uV", "count": 10, **RANGES, **signal} for signal in signals]
    held = len(notes) if notes else held
    blocks = []
    for index, signal in enumerate(signals):
        count = signal.get("real_count", signal["count"])
        digital = np.round(ramp(held * count, seed + index) * 10).astype("<i2")
        blocks.append(digital.view(np.uint8).reshape(held, 2 * count))
    if notes:
        signals.append({"label": "EDF Annotations", "count": 40, **RANGES})
        text = b"".join(note.ljust(80, b"\0") for note in notes)
        blocks.append(np.frombuffer(text, np.uint8).reshape(held, 80))
    fixed = {
        "version": 0,
        "date": "24.03.21",
        "time": "22.30.00",
        "size": 256 * (len(signals) + 1),
        "reserved": "EDF+C" if notes else "",
        "records": held,
        "seconds": 1,
        "signals": len(signals),
        **({"signals": fields.pop("signal_count")} if "signal_count" in fields else {}),
        **fields,
    }
    header = [_field(fixed.get(name, ""), width) for name, width in FIXED.items()]
    header += [_field(signal.get(name, ""), width) for name, width in COLUMNS.items() for signal in signals]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"".join(header) + np.hstack(blocks).tobytes())
    return path


def stamps(*onsets):
    return [f"+{onset}\x14\x14\0".encode() for onset in onsets]


def write_session(folder, start, *, minutes=30, serial="1", kind="BRP", notes=None):
    """Write a file as a ResMed device would."""
    return write_edf(
        folder / f"{start:%Y%m%d_%H%M%S}_{kind}.edf",
        [{"label": "Crc16" if notes else "Flow.40ms", "unit": "L/s", "count": 60}],
        held=minutes,
        notes=notes,
        seconds=0 if notes else 60,
        date=f"{start:%d.%m.%y}",
        time=f"{start:%H.%M.%S}",
        recording=f"Startdate {start:%d-%b-%Y} X X X SRN={serial}",
    )


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)
