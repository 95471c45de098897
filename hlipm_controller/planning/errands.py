"""The released path of `NavigationRequest`."""

from hlipm_controller.planning.command.request import NavigationRequest as Errand

__all__ = ["Errand"]
