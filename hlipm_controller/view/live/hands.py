"""The live view's handles that drag the hands, and its slider for a squat."""

from collections.abc import Callable
from typing import Any

import pinocchio as pin
import viser

from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import BodyRequest, HandRequest
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import SIDE_NAMES, Array, Mode, WalkState

_HANDLE_SIZE = 0.25  # In CoM heights. Likewise the deepest squat.
_DEEPEST = 0.45
_STEP = 0.01  # [m]


class HandControls:
    """A handle stays on its hand until it is dragged, and then holds the hand in `odom`."""

    def __init__(
        self,
        server: viser.ViserServer,
        robot: Robot,
        settings: Settings,
        send: Callable[[HandRequest | BodyRequest], None],
    ) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        self._send = send
        self._held: set[int] = set()
        height = settings.gait.com_height
        self._enabled = server.gui.add_checkbox("Drag the hands", False, disabled=not robot.hands)
        self._enabled.on_update(self._toggle)
        self._depth: Any = server.gui.add_slider(
            "Squat [m]", 0, round(_DEEPEST * height, 2), _STEP, 0
        )
        self._depth.on_update(self._squat)
        self._handles = {side: self._add_handle(server.scene, side, height) for side in robot.hands}

    def show(self, q: Array, state: WalkState) -> None:
        """Move the handles of the free hands to this configuration."""
        if state.mode != Mode.ACTIVE:  # The controller has dropped the targets.
            self._held.clear()
        if not self._enabled.value:
            return
        pin.framesForwardKinematics(self._robot.model, self._data, q)
        for side, handle in self._handles.items():
            if side not in self._held:
                pose = pin.SE3ToXYZQUAT(self._data.oMf[self._robot.hands[side]])
                handle.position = pose[:3]
                handle.wxyz = pose[[6, 3, 4, 5]]
            handle.visible = True

    def clear(self) -> None:
        """Forget the run that has ended."""
        self._held.clear()
        self._depth.value = 0

    def _add_handle(self, scene: viser.SceneApi, side: int, height: float) -> Any:
        name = f"/world/{SIDE_NAMES[side]}_hand"
        handle = scene.add_transform_controls(
            name, _HANDLE_SIZE * height, depth_test=False, visible=False
        )

        @handle.on_update
        async def _(_: object) -> None:
            if self._enabled.value:
                self._held.add(side)
                pose = (*handle.position, *handle.wxyz[1:], handle.wxyz[0])
                self._send(HandRequest(side, tuple(map(float, pose))))

        return handle

    async def _toggle(self, _: object) -> None:
        if self._enabled.value:
            return
        for side, handle in self._handles.items():
            handle.visible = False
            if side in self._held:
                self._send(HandRequest(side, None))
        self._held.clear()

    async def _squat(self, event: viser.GuiEvent[Any]) -> None:
        if event.client is not None:  # The user has moved it, and not `clear`.
            self._send(BodyRequest(-float(self._depth.value)))
