"""The URDF of a small biped that has all that is awkward in URDFs."""

MESH = '<visual><geometry><mesh filename="package://gone/foot.stl"/></geometry></visual>'
BOX = '<collision><origin xyz="0.02 0 -0.04"/><geometry><box size="0.18 0.09 0.02"/></geometry>'
BOX += "</collision>"


def link(name, mass, z=0.0, extra="", spin=0.01):
    inertia = f'<inertia ixx="{spin * mass}" iyy="{spin * mass}" izz="{0.003 * mass}"/>'
    inertial = f'<inertial><origin xyz="0 0 {z}"/><mass value="{mass}"/>{inertia}</inertial>'
    return f'<link name="{name}">{inertial * bool(mass)}{extra}</link>'


def joint(parent, child, xyz, axis="0 1 0", kind="revolute", extra=None, rpy="0 0 0"):
    extra = '<limit lower="-2" upper="2" effort="70" velocity="9"/>' if extra is None else extra
    ends = f'<parent link="{parent}"/><child link="{child}"/><origin xyz="{xyz}" rpy="{rpy}"/>'
    return f'<joint name="{child}_joint" type="{kind}">{ends}<axis xyz="{axis}"/>{extra}</joint>'


def biped(sole=BOX, names=("left", "right")):
    parts = [
        link("pelvis", 5),
        link("chest", 9, 0.15),
        joint("pelvis", "chest", "0 0 0.08", "0 0 1", "continuous", ""),
    ]
    parts += [link("lidar", 0), joint("chest", "lidar", "0 0 0.3", "0 0 1", extra="")]
    parts += [
        link("lid", 0.1, spin=-1),
        joint("chest", "lid", "0 0 0.3", extra='<mimic joint="lidar_joint"/>'),
    ]
    parts += [link("imu", 0), joint("chest", "imu", "0.05 0 0.1", kind="fixed", rpy="3.14 0 1")]
    for side, y in zip(names, (0.09, -0.09), strict=True):
        chain = (
            ("a", f"0 {y} -0.05", "0 0 1", 0.5, 0),
            ("b", "0 0 0", "1 0 0", 0, 0),
            ("c", "0 0 0", "0 1 0", 2, -0.1),
            ("d", "0 0 -0.26", "0 -1 0", 1.2, -0.1),
            ("e", "0 0 -0.26", "0 1 0", 0.2, 0),
            ("foot", "0 0 0", "1 0 0", 0.5, -0.025),
        )
        parent = "pelvis"
        for name, xyz, axis, mass, z in chain:
            child = f"{side}_{name}"
            parts += [
                link(child, mass, z, sole * (name == "foot"), 0.004),
                joint(parent, child, xyz, axis),
            ]
            parent = child
        parts += [
            link(f"{side}_sole", 0),
            joint(parent, f"{side}_sole", "0 0 -0.05", kind="fixed", rpy="0 1.5708 0"),
        ]
    return f'<robot name="awkward">{"".join(parts)}</robot>'
