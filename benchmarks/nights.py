"""Long nights for the benchmarks, made by repeating a real excerpt."""

import itertools
import os
from pathlib import Path

EXCERPT = "recordings/somnoscreen_15min.edf"


def long_night(data: Path, folder: Path, hours: int) -> Path:
    """Write a 19-channel EDF of this length into ``folder``, a data record at a time, and return its path."""
    import edfio

    signals = edfio.read_edf(data / EXCERPT).signals
    plain = edfio.Edf(signals, data_record_duration=1).to_bytes()  # Annotations' time stamps can't repeat.
    header_size, records = int(plain[184:192]), int(plain[236:244])
    size, wanted = (len(plain) - header_size) // records, hours * 3600
    body = [plain[first : first + size] for first in range(header_size, len(plain), size)]
    path = folder / f"night_{hours}h.edf"
    with path.open("wb") as file:
        file.write(plain[:236] + f"{wanted:<8}".encode() + plain[244:header_size])
        file.writelines(itertools.islice(itertools.cycle(body), wanted))
        file.flush()
        os.fsync(file.fileno())  # Else the first timed commit waits for all this to reach the disk.
    return path
