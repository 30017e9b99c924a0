"""Raw waveforms, an epoch a row, for the neural networks."""

from collections.abc import Sequence

import numpy as np

from sleepviewer.core.arrays import Floats, Mask
from sleepviewer.core.progress import Progress, silent
from sleepviewer.core.recording import Channel, Role
from sleepviewer.signals.breathing import Breathing, analyse_breathing
from sleepviewer.signals.epochs import blocks, read_epochs
from sleepviewer.signals.filters import filtered, high_pass
from sleepviewer.signals.repaired_lead import Lead
from sleepviewer.signals.series import row_quantiles

FLOW_RATE = 32
EOG_RATE = 50

FLOW_DESCRIPTIONS = {f"flow_{sample}": "airflow waveform" for sample in range(30 * FLOW_RATE)}
EOG_DESCRIPTIONS = {
    f"{side}_{sample}": f"{side} EOG waveform"
    for side in ("left", "right")
    for sample in range(30 * EOG_RATE)
}

_FLOW_LIMIT = 20


def flow_wave(channels: Sequence[Channel], breathing: Breathing, progress: Progress = silent) -> Floats:
    """Return the flow at 32 Hz above 0.03 Hz, in units of the median epoch's interquartile range.

    The best other breathing channel stands in if there is no flow, or it is usable for under half as long.
    """
    epoch_count = len(breathing.usable)
    flows = [channel for channel in channels if channel.role == Role.FLOW]
    if flows and not breathing.is_flow:
        flow = analyse_breathing(flows, epoch_count)
        breathing = flow if flow.own_epochs.sum() >= breathing.own_epochs.sum() / 2 else breathing
    channel = next(channel for channel in channels if channel.label == breathing.labels[0])
    source = filtered(channel, rate=FLOW_RATE, response=lambda hertz: high_pass(hertz, 0.03, 2), margin=32)
    rows, spreads = np.empty((epoch_count, len(FLOW_DESCRIPTIONS)), np.float32), np.empty(epoch_count)
    for epochs in blocks(epoch_count, progress):
        rows[epochs] = np.nan_to_num(read_epochs(source, epochs))
        spreads[epochs] = np.subtract(*row_quantiles(rows[epochs], 0.75, 0.25))
    if breathing.own_epochs.any():
        rows /= np.median(spreads[breathing.own_epochs]) or 1
    rows[~breathing.own_epochs] = np.nan
    return np.clip(rows, -_FLOW_LIMIT, _FLOW_LIMIT, out=rows)


def eog_wave(lead: Lead, usable: Mask, progress: Progress = silent) -> Floats:
    """Return left then right EOG at 50 Hz in microvolts. A lone channel x becomes +x/2 and -x/2."""
    sides, epoch_count = [lead.conditioned(side, EOG_RATE) for side in lead.sides], len(usable)
    rows = np.empty((epoch_count, len(EOG_DESCRIPTIONS)), np.float32)
    for epochs in blocks(epoch_count, progress):
        left = read_epochs(sides[0], epochs)
        right = read_epochs(sides[1], epochs) if len(sides) > 1 else np.full_like(left, np.nan)
        lone, half = np.isnan(left) | np.isnan(right), np.nan_to_num(np.fmax(left, -right) / 2)
        rows[epochs] = np.hstack([np.where(lone, half, left), np.where(lone, -half, right)])
    rows[~usable] = np.nan
    return rows
