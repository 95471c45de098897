"""From a URDF and a robot file to the model that a running robot needs."""
