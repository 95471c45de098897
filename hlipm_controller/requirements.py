"""The Python packages that this one needs, for setup.py, scripts/setup and the check at start-up.

They are not in pyproject.toml, which neither Python 3.10 nor Ubuntu 22.04's setuptools reads.
After a change, run `make lock`. CI runs on each lower bound of LIBRARIES and FEATURES.
"""

# What a ROS distribution brings. Without one, these wheels stand in for it.
DISTRIBUTION = [
    # Only these sets are wheels that fit together. An unpinned tsid compiles, then crashes.
    "tsid==1.10.0; python_version >= '3.14'",
    "pin==4.0.0; python_version >= '3.14'",
    "tsid==1.9.0; python_version == '3.13'",
    "pin==3.9.0; python_version == '3.13'",
    "tsid==1.7.1; python_version < '3.13'",
    "pin==3.4.0; python_version < '3.13'",
    "cmeel-tinyxml2>=10,<11; python_version < '3.14'",
    "cmeel-tinyxml2>=11,<12; python_version >= '3.14'",
    "cmeel-urdfdom>=4.0.1,<5; python_version < '3.14'",
    "ros-common-interfaces>=5.5.1,<6",
    "ros-rclpy[fastrtps]>=9.1.2,<10",
    "xacro>=2.1.1",
]

# Each starts as NAME>=VERSION, and must have a wheel that suits numpy 1.21 and scipy 1.8. The
# only marker that it may have is python_version < X.Y.
LIBRARIES = [
    "backports.zstd>=1.0; python_version < '3.14'",
    "clarabel>=0.9",
    "cma>=4.0",
    "cvxpy>=1.5.2",
    "daqp>=0.7.2",
    "fast-simplification>=0.2",
    "jinja2>=3.0.3",
    "joblib>=1.3",
    "lz4>=4.3",
    "matplotlib>=3.7",
    "numpy>=1.21.5",
    "osqp>=1.0.4",
    "plotly>=6.0",
    "pycollada>=0.9.1",
    "pydantic>=2.7,<3",
    "pyyaml>=6.0",
    "rich>=13.7.1",
    "rosbags>=0.11",
    "scipy>=1.8",
    "trimesh>=4.4",
    "typer>=0.16",
]

FEATURES = {
    "mujoco": ["mujoco>=3.4"],
    "robots": ["example-robot-data>=6,<7"],
    "unitree": ["cyclonedds>=11.0.1"],
    "view": ["viser>=1.1"],
    # colcon picks pytest only if this extra names it.
    "test": ["hypothesis>=6.100", "psutil>=5.9.5", "pytest>=7.4.4"],
}

DEVELOPMENT = [
    *FEATURES["test"],
    *(f"{line}; python_version < '3.14'" for line in FEATURES["unitree"]),  # It has no later wheel.
    "import-linter",
    "mypy",
    "playwright",
    "pytest-xdist",
    "ruff",
    "setuptools",
    "types-PyYAML",
]
