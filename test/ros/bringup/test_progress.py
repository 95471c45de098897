"""The summary on its way from the simulator to the supervisor."""

from hlipm_controller.ros.bringup.progress import ProgressFile


def test_the_summary_arrives_whole_and_an_update_does_not_grow_with_the_run(tmp_path):
    path = tmp_path / "progress"
    writer, reader, sizes = ProgressFile(path), ProgressFile(path), []
    assert reader.read() is None
    for count in range(1, 50):
        summary = {"outcome": "interrupted", "steps": [{"foot": "left"}] * count}
        writer.write(summary)
        sizes.append(path.stat().st_size)
        if count % 7 == 0:
            assert reader.read() == summary
    assert sizes[-1] - sizes[-2] == sizes[0]
    with path.open("a") as file:
        file.write('{"outcome": "cut sh')
    assert reader.read() == summary
