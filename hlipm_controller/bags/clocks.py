"""Puts all topics on one clock, by the recorder's time. Each sensor may stamp with its own."""

import numpy as np

from hlipm_controller.bags.time_series import Track

LATENCY = 0.01  # Largest difference in recording latency between two topics on one clock [s].
_SAME_TICK = 1e-4  # [s]
_JUMP = 0.5  # [s]
_LOOK_BACK = 1000  # More messages than wait for a recorder that has stalled.


def repair_stamps(tracks: list[Track], notes: list[str]) -> None:
    """Replace missing stamps by the recording time, remove clock jumps, and sort the samples."""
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
    """Remove the jumps of a clock that was set or wrapped around, which the recorder's lacks."""
    if len(track) < 10 or not np.ptp(track.recorded):
        return
    stamped = np.diff(track.time)
    waited = np.diff(track.recorded)
    least = np.maximum(10 * np.abs(waited), max(_JUMP, 20 * float(np.median(stamped))))
    jumps = np.abs(stamped) > least
    # A recorder that stalls gets old messages late, loses the next ones, and is then up to date.
    # That is a gap and no jump: the stamps are no further ahead of the recorder than before.
    lead = track.time - track.recorded
    since = 0
    for index in np.flatnonzero(jumps).tolist():
        before = lead[max(since, index - _LOOK_BACK) : index + 1].max()
        if stamped[index] > 0 and lead[index + 1] - before < stamped[index] / 2:
            jumps[index] = False
        else:
            since = index + 1
    if jumps.any():
        track.time = track.time - np.r_[0, np.cumsum(np.where(jumps, stamped - waited, 0))]
        notes.append(
            f"{track.topic}: its clock jumps by {stamped[jumps][0]:+.6g} s: that is undone"
        )


def align(track: Track, reference: Track, notes: list[str], latency: float = LATENCY) -> None:
    """Move a track with another clock to the reference's, by an offset and a constant drift."""
    if track is reference or not np.ptp(reference.recorded):
        return
    order = np.argsort(reference.recorded)
    received = reference.recorded[order]
    lead = track.time - track.recorded
    lead -= np.interp(track.recorded, received, reference.time[order] - received)
    # Fit a line through the medians of the outer thirds, which is robust to late messages.
    elapsed = track.time - track.time[0]
    third = max(len(track) // 3, 1)
    run, rise = (np.median(v[-third:]) - np.median(v[:third]) for v in (elapsed, lead))
    scatter = np.median(np.abs(lead - np.median(lead)))
    drift = float(rise / run) if run > 0 and abs(rise) > 2 * scatter and rise < run / 2 else 0.0
    line = drift * elapsed + np.median(lead - drift * elapsed)
    # The messages were logged by their tick, with no latency.
    if np.isin(track.recorded, received).mean() > 0.9:
        latency = _SAME_TICK
    if np.abs(line).max() > latency + 5 * np.median(np.abs(lead - line)):
        track.time = track.time - line
        notes.append(
            f"{track.topic} has a clock of its own, {line[0]:+.3f} s from that of {reference.topic}"
            + (f" and drifting by {1e6 * drift:+.0f} ppm" if abs(drift) > 1e-6 else "")
            + ": it is aligned by the time of recording"
        )
