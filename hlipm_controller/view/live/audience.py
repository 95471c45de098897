"""How long a simulation waits for its first page, and how long it stays open after its end."""

import math
import time
from collections.abc import Callable

# Without a person at the terminal, both waits are bounded, so that a script never hangs [s].
LONGEST_WAIT = 15.0
LONGEST_STAY = 30.0
_LOADING = 1.5  # Time for a new page to load the meshes and fade in [s].


class Audience:
    """Answers without blocking, so that the caller can serve the page meanwhile."""

    def __init__(
        self, pages: Callable[[], int], attended: bool, clock: Callable[[], float] = time.monotonic
    ) -> None:
        """`pages` counts the open pages. A run is `attended` if a person can press Ctrl-C."""
        self._pages = pages
        self._attended = attended
        self._clock = clock
        self._start = math.inf if attended else clock() + LONGEST_WAIT
        self._close = math.inf

    @property
    def waiting_note(self) -> str:
        """The line for the terminal before the run."""
        if self._attended:
            return "The run starts when the page is open. Ctrl-C ends it."
        return f"The run starts when the page is open, or in {LONGEST_WAIT:g} s."

    @property
    def staying_note(self) -> str:
        """The line for the terminal after the run."""
        until = "until Ctrl-C" if self._attended else f"for {LONGEST_STAY:g} s at most"
        return f"The run has ended. The page stays open {until}, and can run it again."

    def has_arrived(self) -> bool:
        """Return whether the run may start."""
        if self._pages():
            self._start = min(self._start, self._clock() + _LOADING)
        return self._clock() >= self._start

    def end_run(self) -> None:
        """Record that a run has just ended."""
        self._close = self._clock() + LONGEST_STAY

    def has_left(self) -> bool:
        """Return whether the page of a run that has ended may close."""
        return not self._attended and (not self._pages() or self._clock() >= self._close)
