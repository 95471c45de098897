"""From a URDF and a robot file to a model and a starting pose."""
