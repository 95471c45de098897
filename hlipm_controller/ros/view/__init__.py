"""The parts of the viewer node that connect the live view to the graph. They need viser."""
