"""Finding QRS complexes in a stretch of high-passed ECG at 128 Hz."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepviewer.core.arrays import Floats, Integers, Mask
from sleepviewer.core.recording import Channel
from sleepviewer.signals.filters import band_pass, filtered
from sleepviewer.signals.series import (
    dominant_peaks,
    row_quantiles,
    running_mean,
    running_quantile,
    segment_peaks,
)

QRS_RATE = 128

_BAND = band_pass(6, 22, 3)
_STRIDE = 2
_ENVELOPE_RATE = QRS_RATE // _STRIDE
_CELL = 2 * _ENVELOPE_RATE
_REFRACTORY = round(0.2 * _ENVELOPE_RATE)
_WAVE_REACH = round(0.36 * _ENVELOPE_RATE)
_HALF_COMPLEX = round(0.1 * QRS_RATE)
_LEAST_CONTRAST = 3.2
_T_WAVE_REACH, _HALF_T_WAVE = round(0.55 * _ENVELOPE_RATE), round(0.12 * _ENVELOPE_RATE)
_NARROW_RIVAL, _BLUNT_RIVAL = 0.6, 3.0
"""How many times the envelope of its complex a T wave must have to rival it."""
_BLUNT, _FAIRLY_BLUNT = 0.17, 0.3


def find_complexes(ecg: Floats) -> tuple[Integers, Floats]:
    """Return the sample at the middle of each complex, and how far it stands above the noise, as a ratio.

    Peaks of the RMS between 6 and 22 Hz are held against the height of the complexes nearby. P and T
    waves are dropped, as are odd peaks that interrupt a steady rhythm. Long pauses are searched again with a
    lower threshold. Nothing is returned from stretches that are not like an ECG at all.
    """
    envelope = _envelope(ecg)
    peaks = dominant_peaks(envelope, _REFRACTORY)
    if len(peaks) < 3:
        return peaks[:0], np.zeros(0)
    cells = envelope[: len(envelope) // _CELL * _CELL].reshape(-1, _CELL)
    quiet = running_quantile(row_quantiles(cells[:, ::2], 0.25)[0], 5)
    shapes = complexes_at(ecg, peaks * _STRIDE)
    sharpness = _sharpness(shapes)
    t_waves = _tall_t_waves(peaks, envelope[peaks], sharpness)
    rivalling = np.where(sharpness > _BLUNT, _NARROW_RIVAL, _BLUNT_RIVAL) * np.roll(envelope[peaks], 1)
    rivals = t_waves & (envelope[peaks] > rivalling)
    false = t_waves | _electrode_pops(shapes)
    # They are erased, lest they set the height that a complex must have.
    np.put(envelope, peaks[false, None] + np.arange(-_HALF_T_WAVE, _HALF_T_WAVE + 1), 0, mode="clip")
    among_rivals = (running_mean(rivals.astype(float), 61) > 0.1)[~false]
    peaks, shapes, sharpness = peaks[~false], shapes[~false], sharpness[~false]
    cell = np.minimum(peaks // _CELL, len(cells) - 1)
    level = running_quantile(cells.max(axis=1), 7, 0.4)[cell]
    floor = quiet[cell] + 1e-3 * level + 1e-30
    heights = envelope[peaks]

    chosen = (heights > 0.33 * level) & (heights > 2 * floor)
    if chosen.any():  # In a heart block, the P waves go on through the pause: they are small and blunt.
        sizes = np.ptp(shapes, axis=1)
        p_waves = (sizes < 0.25 * np.median(sizes[chosen])) & (sharpness < 0.7 * np.median(sharpness[chosen]))
        chosen, heights = chosen & ~p_waves, heights * ~p_waves
    chosen[chosen] = ~_p_and_t_waves(peaks[chosen], heights[chosen])
    for _ in range(2):
        chosen[chosen] = ~_extra_peaks(peaks[chosen], complexes_at(ecg, peaks[chosen] * _STRIDE))
    eligible = np.where(heights > np.maximum(0.1 * level, 3 * floor), heights, 0)
    for _ in range(3):
        chosen[_missed(peaks, chosen, eligible)] = True
    middles, contrast = peaks[chosen] * _STRIDE, (heights / floor)[chosen]
    genuine = _like_an_ecg(complexes_at(ecg, middles), heights[chosen], contrast)
    # T waves that rival the complexes are noise too: among them, only the usual complex is sure.
    contrast = np.where(among_rivals[chosen], np.minimum(contrast, _LEAST_CONTRAST), contrast)
    return middles[genuine], contrast[genuine]


def complexes_at(ecg: Floats, middles: Integers) -> Floats:
    """Return complexes by samples, reaching 0.1 s to either side."""
    return sliding_window_view(np.pad(ecg, _HALF_COMPLEX, mode="edge"), 2 * _HALF_COMPLEX + 1)[middles]


def _envelope(ecg: Floats) -> Floats:
    band = filtered(Channel.from_array("", ecg, QRS_RATE), rate=_ENVELOPE_RATE, response=_BAND, margin=1)
    power = np.pad(band.samples() ** 2, 3)
    taps = (0.4, 0.8, 1, 1, 1, 0.8, 0.4)
    total = sum(weight * power[at : len(power) - 6 + at] for at, weight in enumerate(taps))
    return np.asarray(np.sqrt(total / sum(taps)))


def _sharpness(shapes: Floats) -> Floats:
    """Return the amplitude from 14 to 29 Hz over that from 5 to 19 Hz. Size and sign play no part."""
    power = (
        np.abs(np.fft.rfft((shapes - shapes.mean(axis=1, keepdims=True)) * np.hanning(shapes.shape[1]))) ** 2
    )
    return np.asarray(np.sqrt(power[:, 3:7].sum(axis=1) / (power[:, 1:5].sum(axis=1) + 1e-30)))


def _tall_t_waves(peaks: Integers, heights: Floats, sharpness: Floats) -> Mask:
    """Return the peaks that are blunt, and soon follow a sharper one."""

    def follow(reach: int, height: float, sharpest: float, share: float) -> Mask:
        close = (np.diff(peaks) <= reach) & (heights[:-1] > height * heights[1:])
        return np.append(False, close & (sharpness[1:] < np.minimum(sharpest, share * sharpness[:-1])))

    # A narrow T wave is as sharp as an ectopic beat, but comes sooner, and after beat upon beat.
    narrow = follow(_WAVE_REACH + 1, 0.3, _FAIRLY_BLUNT, 0.85) & (heights > 0.33 * np.roll(heights, 1))
    habitual = running_mean(narrow.astype(float), 61) > 0.2
    return np.asarray(follow(_T_WAVE_REACH, 0.1, _BLUNT, 0.65) | (narrow & habitual))


def _electrode_pops(shapes: Floats) -> Mask:
    """Return the peaks that are one sudden step, with a level signal on either side."""
    rise = shapes[:, -6:].mean(axis=1) - shapes[:, :6].mean(axis=1)
    onward = np.diff(shapes) * np.sign(rise)[:, None]
    span = np.ptp(shapes, axis=1)
    one_way = (onward.max(axis=1) > 0.4 * span) & (onward.min(axis=1) > -0.2 * span)
    pops = one_way & (np.abs(rise) > 0.4 * span)
    return np.asarray(pops & (pops.mean() < 0.1))  # Any more are complexes with a raised ST segment.


def doubtful_complexes(shapes: Floats, contrast: Floats) -> Mask:
    """Return the complexes that may be noise: they hardly stand out of it, and are unlike the usual one."""
    if len(shapes) == 0:
        return contrast > 0
    least_likeness = np.where(contrast <= _LEAST_CONTRAST, 0.92, 0.85)
    return np.asarray((contrast < 4.5) & (_template_correlation(shapes) < least_likeness))


def _p_and_t_waves(peaks: Integers, heights: Floats) -> Mask:
    """Return the P and T waves: peaks close to a much higher one."""
    near = np.diff(peaks) <= _WAVE_REACH
    waves = np.zeros(len(peaks), bool)
    waves[1:] |= near & (heights[1:] < 0.6 * heights[:-1])
    waves[:-1] |= near & (heights[:-1] < 0.5 * heights[1:])
    return waves


def _extra_peaks(peaks: Integers, shapes: Floats) -> Mask:
    """Return the peaks that split one ordinary interval and look odder than the complexes at its ends."""
    if len(peaks) < 8:
        return np.zeros(len(peaks), bool)
    usual = running_quantile(np.diff(peaks).astype(float), 21, 0.6)[1:]
    correlation = _template_correlation(shapes)
    odd = (correlation[1:-1] < 0.8) & (correlation[1:-1] < np.minimum(correlation[:-2], correlation[2:]))
    return np.pad(odd & (peaks[2:] - peaks[:-2] < 1.25 * usual), 1)


def _template_correlation(shapes: Floats) -> Floats:
    """Return each complex's best correlation with the median complex, over shifts of up to two samples."""
    template = np.median(shapes[:: 1 + len(shapes) // 128, 2:-2], axis=0)
    template = template - template.mean()
    width = len(template)
    best = np.max([shapes[:, shift : shift + width] @ template for shift in range(5)], axis=0)
    return np.asarray(best / (shapes[:, 2:-2].std(axis=1) * template.std() * width + 1e-30))


def _missed(peaks: Integers, chosen: Mask, heights: Floats) -> Integers:
    """Return the highest peak within each pause that is long enough to hide a beat."""
    beats = np.flatnonzero(chosen)
    if len(beats) < 3:
        return beats[:0]
    lengths = np.diff(peaks[beats]).astype(float)
    usual = running_quantile(lengths, 11)
    pause = np.clip(np.cumsum(chosen) - 1, 0, len(lengths) - 1)
    since, until = peaks - peaks[beats[pause]], peaks[beats[pause + 1]] - peaks
    room = np.maximum(0.5 * usual[pause], _WAVE_REACH)
    eligible = np.where((lengths > 1.5 * usual)[pause] & (since > room) & (until > room), heights, 0)
    best = segment_peaks(eligible, beats[:-1])
    return best[eligible[best] > 0]


def _like_an_ecg(shapes: Floats, heights: Floats, contrast: Floats) -> Mask:
    """Return which complexes lie among ones that stand out, are sharp, and come back to where they began.

    Noise fails the first test, a sine the first or second, and a square wave the third.
    """
    span = np.ptp(shapes, axis=1) + 1e-30
    return (
        (running_quantile(contrast, 15) > _LEAST_CONTRAST)
        & (running_quantile(heights / span, 15) > 0.03)
        & (running_quantile(np.abs(shapes[:, -1] - shapes[:, 0]) / span, 31, 0.25) < 0.55)
    )
