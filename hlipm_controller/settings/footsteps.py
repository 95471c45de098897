"""The released path of `Footstep`."""

from hlipm_controller.footsteps.footstep import Footstep

__all__ = ["Footstep"]
