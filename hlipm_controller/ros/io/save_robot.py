"""The service `save_robot`, which writes the settings in force as a robot file."""

import itertools
from functools import partial
from pathlib import Path
from typing import Any

from std_srvs.srv import Trigger

from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.settings.yaml_writer import tuned_robot_file


def serve_save_robot(runtime: NodeRuntime) -> None:
    """Create the service. Its response holds the file's path, in the working folder."""
    runtime.node.create_service(Trigger, "save_robot", partial(_save, runtime))


def _save(runtime: NodeRuntime, _: Any, response: Any) -> Any:
    paths = (Path(f"tuned_robot_{number}.yaml").absolute() for number in itertools.count(1))
    path = next(path for path in paths if not path.exists())
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(tuned_robot_file(runtime.live.settings))
    except OSError as error:
        response.message = f"{path}: cannot be written: {error.strerror}."
        return response
    response.success = True
    response.message = str(path)
    return response
