"""Diagnostics of the link for `hlipm run --check`, with suggested fixes."""

from typing import Any

import numpy as np

from hlipm_controller.common.network import address
from hlipm_controller.drivers.unitree.driver import UnitreeDriver
from hlipm_controller.drivers.unitree.health import Health
from hlipm_controller.drivers.unitree.variants import G1_VARIANTS
from hlipm_controller.settings.schema import Settings

_NETWORK = "192.168.123."  # The robot's factory-default subnet.
_SLOWEST = 150  # Lowest acceptable state rate [Hz].
_SLOWED = 0.9  # The robot's clock counts as slow below this fraction of real time.
_LATEST = 0.01  # Longest acceptable latency from a state to its command [s].


def no_state(settings: Settings, rejected: str) -> str:
    """Describe the likely causes of receiving no state."""
    name = settings.driver.interface
    domain = settings.driver.domain
    if rejected:
        return f"{rejected}. Check the cable, and that the robot is a G1 or an H1-2"
    problem = f"no state on rt/lowstate, on {name} in domain {domain}"
    own = address(name)
    if own.startswith("127."):
        return (
            f"{problem}. That interface reaches only this host: start `hlipm stand-in` with the "
            "same driver.domain (unitree_mujoco uses 1), or name the interface with the cable"
        )
    causes = [
        f"{name} has the address {own}, and the robot is at {_NETWORK}x"
        if not own.startswith(_NETWORK)
        else "",
        "a robot uses driver.domain=0" if domain else "",
        "the robot has not finished starting",
        "its cable is in another interface",
        "a firewall drops UDP or multicast",
        "it is an H1 or a Go2, which speak unitree_go",
    ]
    return f"{problem}. Likely causes: {'; '.join(filter(None, causes))}"


class UnitreeLinkCheck:
    """Measures the link of a driver that cannot send commands."""

    def __init__(self, driver: UnitreeDriver, settings: Settings) -> None:
        self._driver = driver
        self._settings = settings
        self._arrivals: dict[float, float] = {}  # The arrival time of each state, by its stamp.
        self._latencies: list[float] = []
        self._rejected = 0

    def record_state(self, wall: float) -> None:
        """Record the newest state's arrival. Call this after each poll for a state."""
        if self._driver.states.received:
            self._arrivals.setdefault(self._driver.states.time, wall)

    def record_command(self, stamp: float, wall: float) -> None:
        """Record the arrival of the trial command for the state with this stamp."""
        for time in reversed(self._arrivals):
            if time < stamp + 1e-5:
                self._latencies.append(wall - self._arrivals[time])
                return

    def poll(self, wall: float) -> None:
        """Look for other controllers."""
        self._driver.poll_ownership(wall)

    def verdict(self, real_time: bool, wall: float) -> dict[str, Any]:
        """Return the results. `real_time` says whether real-time priority is allowed."""
        driver = self._driver
        settings = self._settings
        states = self._driver.states
        link = {"interface": settings.driver.interface, "domain": settings.driver.domain}
        if len(self._arrivals) < 10:
            return {"link": link, "findings": [no_state(settings, states.rejected)], "warnings": []}
        stamps = list(self._arrivals)
        gaps = np.diff(list(self._arrivals.values()))
        length = stamps[-1] - stamps[0]
        number = int(states.fields["mode_machine"])
        rate = len(gaps) / length
        pace = length / gaps.sum()
        longest = np.diff(stamps).max()
        late = np.percentile(self._latencies, (50, 99)) if self._latencies else np.full(2, np.nan)
        health = Health(driver.variant, settings.driver, states.fields)
        health.update(states.time, False, driver.battery())
        built_in = driver.switcher.name
        wired = "Use a cable, and close other programs"
        findings = {
            states.mismatch(): True,
            health.problem: True,
            f"{states.rejects} states were rejected: {states.last_rejection}. Check the cable": (
                states.rejects > len(gaps) / 100
            ),
            f"states come at {rate:.0f} Hz, and should at 500 Hz or more. {wired}": rate < _SLOWEST,
            f"no state came for {1e3 * longest:.0f} ms, which would end a walk. {wired}": (
                longest > settings.stall_time
            ),
            f"a command takes {1e3 * late[0]:.1f} ms, which is too long. Use a faster computer": (
                late[0] * pace > _LATEST
            ),
            "another program publishes commands on rt/lowcmd. End it": (
                driver.has_other_publisher(wall) and not built_in
            ),
        }
        warnings = {
            f'the built-in controller "{built_in}" runs. It is released once you confirm that the '
            "robot is supported": bool(built_in),
            "no data comes from the remote. Switch it on: it is the quickest way to damp": (
                not driver.remote.present
            ),
            "the battery does not report on rt/lf/bmsstate, so nothing warns of an empty one": (
                driver.battery() is None and not states.blank
            ),
            health.warning: bool(health.warning),
            "the states have no tick, CRC or variant, as from the vendor's simulator": states.blank,
            f"the robot's clock runs at {pace:.2f} of real time": not _SLOWED < pace < 1 / _SLOWED,
            "real-time priority is not allowed. Give your user `rtprio 90` in "
            "/etc/security/limits.conf": bool(settings.driver.priority) and not real_time,
        }
        known = driver.variant.number and number in G1_VARIANTS
        return {
            "link": link,
            "findings": [text for text, found in findings.items() if text and found],
            "warnings": [text for text, found in warnings.items() if found],
            "state_rate_hz": rate,
            "state_jitter_ms": 1e3 * gaps.std(),
            "longest_gap_ms": 1e3 * gaps.max(),
            "latency_ms": {"p50": 1e3 * late[0], "p99": 1e3 * late[1]} if self._latencies else None,
            "variant": {"number": number, "model": G1_VARIANTS[number][0] if known else None},
            "built_in_controller": built_in,
            "battery_percent": driver.battery(),
            "motors": health.values(),
        }
