"""One time for all topics. Sensors stamp by clocks of their own, but one recorder heard all."""

import numpy as np

from hlipm_controller.bags.time_series import Track

LATENCY = 0.01  # [s] by which two topics on one clock may differ in reaching the recorder
_SAME_TICK = 1e-4  # [s]
_JUMP = 0.5  # [s]


def mend_stamps(tracks: list[Track], notes: list[str]) -> None:
    """Give messages with no stamp their time of recording, close jumps, and put all in order."""
    stamped = [np.isfinite(track.time) & (track.time != 0) for track in tracks]
    leads = [(t.time - t.recorded)[rows] for t, rows in zip(tracks, stamped, strict=True)]
    for track, rows, lead in zip(tracks, stamped, leads, strict=True):
        unstamped = ~rows
        lead = lead if len(lead) else max(leads, key=len)
        # The first stamp of a simulation really is zero.
        if unstamped.sum() == 1 and track.time[~unstamped].min(initial=1.0) < 1.0:
            unstamped[:] = False
        if unstamped.any():
            offset = np.median(lead) if len(lead) else 0.0
            track.time = np.where(unstamped, track.recorded + offset, track.time)
            notes.append(
                f"{track.topic}: {unstamped.sum()} stamps are zero: the time of recording is used"
            )
        _close_jumps(track, notes)
        if (np.diff(track.time) <= 0).any():
            if late := int((np.diff(track.time) < 0).sum()):
                notes.append(f"{track.topic}: {late} stamps were out of order, and are sorted")
            track.time, order = np.unique(track.time, return_index=True)
            track.recorded = track.recorded[order]
            track.columns = {name: values[order] for name, values in track.columns.items()}


def _close_jumps(track: Track, notes: list[str]) -> None:
    """A clock that is set, or wraps round, leaps while the recorder's does not."""
    if len(track) < 10 or not np.ptp(track.recorded):
        return
    stamped = np.diff(track.time)
    waited = np.diff(track.recorded)
    least = np.maximum(10 * np.abs(waited), max(_JUMP, 20 * float(np.median(stamped))))
    if (jumps := np.abs(stamped) > least).any():
        track.time = track.time - np.r_[0, np.cumsum(np.where(jumps, stamped - waited, 0))]
        notes.append(
            f"{track.topic}: its clock jumps by {stamped[jumps][0]:+.6g} s: that is undone"
        )


def align(track: Track, reference: Track, notes: list[str], latency: float = LATENCY) -> None:
    """Move a track to the reference's clock, if it has another: an offset, and a steady drift."""
    if track is reference or not np.ptp(reference.recorded):
        return
    order = np.argsort(reference.recorded)
    heard = reference.recorded[order]
    lead = track.time - track.recorded
    lead -= np.interp(track.recorded, heard, reference.time[order] - heard)
    # A line through the medians of the outer thirds, which late messages do not move.
    elapsed = track.time - track.time[0]
    third = max(len(track) // 3, 1)
    run, rise = (np.median(v[-third:]) - np.median(v[:third]) for v in (elapsed, lead))
    scatter = np.median(np.abs(lead - np.median(lead)))
    drift = float(rise / run) if run > 0 and abs(rise) > 2 * scatter and rise < run / 2 else 0.0
    line = drift * elapsed + np.median(lead - drift * elapsed)
    if np.isin(track.recorded, heard).mean() > 0.9:  # filed by the tick, with no latency
        latency = _SAME_TICK
    if np.abs(line).max() > latency + 5 * np.median(np.abs(lead - line)):
        track.time = track.time - line
        notes.append(
            f"{track.topic} has a clock of its own, {line[0]:+.3f} s from that of {reference.topic}"
            + f" and drifting by {1e6 * drift:+.0f} ppm" * (abs(drift) > 1e-6)
            + ": it is aligned by the time of recording"
        )
