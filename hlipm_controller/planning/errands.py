"""Keeps the released import path of `NavigationRequest` working."""

from hlipm_controller.planning.command.request import NavigationRequest as Errand

__all__ = ["Errand"]
