"""Draws bipeds at random. Each is built standing, and then written down as awkwardly as can be."""

from dataclasses import dataclass, field

import numpy as np
import pinocchio as pin

X, Y, Z = np.eye(3)


@dataclass(eq=False)
class Part:
    """A box on a hinge, in the world, as the robot stands. `zero` is where the URDF's zero is."""

    name: str
    parent: "Part | None"
    at: np.ndarray
    axis: np.ndarray
    mass: float
    box: tuple
    centre: np.ndarray
    stops: tuple = (-1.5, 1.5)
    zero: float = 0.0
    mimics: "Part | None" = None
    frame: pin.SE3 = None
    link: str = ""


@dataclass(eq=False)
class Biped:
    size: float
    parts: list = field(default_factory=list)
    feet: list = field(default_factory=list)  # left, right
    rods: list = field(default_factory=list)
    sole: tuple = ()
    fault: str = ""
    urdf: str = ""

    def add(self, name, parent, step, axis, mass=0.4, box=(0.05,) * 3, centre=(0, 0, 0), **more):
        at = np.add(step, parent.at if parent else 0.0)
        self.parts.append(Part(name, parent, at, axis, mass, box, at + centre, **more))
        return self.parts[-1]

    def sole_in_link(self, foot):
        underside = self.size * (foot.centre - foot.box[2] / 2 * Z)
        return foot.frame.actInv(pin.SE3(np.eye(3), underside))


def draw(seed):
    random = np.random.default_rng(seed)
    biped = Biped(random.uniform(0.38, 1.5))
    biped.fault = random.choice(["", "five joints", "mimic"], p=[0.8, 0.12, 0.08])
    trunk = hips = biped.add("trunk", None, (0, 0, 0), Z, 17, (0.16, 0.26, 0.4), (0, 0, 0.2))
    for number, axis in enumerate([Z, X, Y][: random.choice([0, 0, 1, 2, 3])]):
        hips = biped.add(f"waist{number}", hips, (0, 0, -0.02), axis, 1)
    arm, leg_seed = random.choice([0, 1, 4, 7]), random.integers(1 << 30)
    for side, y in (("left", 1), ("right", -1)):
        last = trunk
        for number, axis in enumerate([Y, X, Z, Y, Z, Y, X][:arm]):
            step = (0, 0, -0.09) if number else (0, 0.22 * y, 0.36)
            last = biped.add(f"{side}_arm{number}", last, step, axis, 0.8, centre=(0, 0, -0.04))
        _add_leg(biped, hips, side, y, np.random.default_rng(leg_seed))
    if biped.fault == "mimic":
        one, other = (part for part in biped.parts if part.name.endswith("hip0"))
        other.mimics = one
    biped.urdf = _write(biped, random)
    return biped


def _add_leg(biped, last, side, y, random):
    def add(name, *details, **more):
        return biped.add(f"{side}_{name}", *details, **more)

    limb = (0.08, 0.08, 0.3), (0, 0, -0.15)
    bent, toes_up = random.choice([0, 0, 0.6, 1.2]), random.choice([0, 0, 0.2, -0.3, 0.5])
    flexed = random.choice([bent / 2, bent / 2, bent / 2, 0.0, 1.0 * bool(bent)])
    zeros = [y * random.choice([0, 0, 0.15]), -flexed, y * random.choice([0, 0, 0.2])]
    for number, index in enumerate(random.permutation(3)):
        step = (0, 0, -0.03 * random.integers(2)) if number else (0, 0.1 * y, -0.06)
        body = (3, *limb) if number == 2 else ()
        last = add(f"hip{number}", last, step, np.eye(3)[index], *body, zero=zeros[index])
    knee = {"stops": (-0.05, 2.4), "zero": bent}
    if random.random() < 0.3:
        knee = {"stops": (-0.05, 1.3), "zero": bent / 2}
        last = add("knee_upper", last, (0, 0, -0.27), Y, **knee)
    step = (0, 0, -0.06 if "knee" in last.name else -0.31)
    last = shin = add("knee", last, step, Y, 2, *limb, **knee)

    biped.sole = random.uniform(0.16, 0.26), random.uniform(0.07, 0.12)
    foot = random.uniform(0.4, 1), (*biped.sole, 0.02), (random.uniform(0.02, 0.04), 0, -0.04)
    pitch = Y, flexed - bent - toes_up
    ankles = [[pitch, (X, 0.0)], [(X, 0.0), pitch]][int(random.random() < 0.3)]
    step = (0, 0, -0.31)
    if biped.fault == "five joints":
        ankles = [pitch]
    else:
        last = add("ankle_cross", last, step, ankles[0][0], 0.1, (0.03,) * 3, zero=ankles[0][1])
        step = (0, 0, -0.015 * random.integers(2))
    last = add("ankle", last, step, ankles[-1][0], *foot, zero=ankles[-1][1])
    biped.feet.append(last)

    if random.random() < 0.3:
        step = (foot[2][0] + biped.sole[0] / 2, 0, -0.04)
        add("toe", last, step, Y, 0.15, (0.05, biped.sole[1], 0.02), (0.025, 0, 0))
    rods, count = random.choice(["", "", "from the shin", "from the foot"]), len(biped.parts)
    for number, aside in enumerate((0.03, -0.03) * bool(rods)):
        if rods == "from the shin":
            rod = add(f"foot_crank{number}", shin, (0, aside, -0.08), Y, 0.5)
        else:
            rod = add(f"foot_ball{number}", last, (0, aside, 0), Z, 0.01, (0.01,) * 3)
        rod = add(f"foot_pin{number}", rod, (-0.04, 0, 0), X, 0.01, (0.01,) * 3)
        rise = (0, 0, -0.11 if rods == "from the shin" else 0.11)
        add(f"foot_rod{number}", rod, (0, 0, 0), Y, 0.1, (0.01, 0.01, 0.22), rise)
    biped.rods += biped.parts[count:]


def _write(biped, random):
    size, naming = biped.size, random.choice(["plain", "joints as links", "numbers", "swapped"])
    turned, root_turned = random.random() < 0.6, random.random() < 0.4
    numbers, elements = random.permutation(len(biped.parts)), []
    for part, number in zip(biped.parts, numbers, strict=True):
        swapped = part.name.replace("left", "R").replace("right", "L")
        part.link = {"numbers": f"部品 {number}", "swapped": swapped}.get(naming, part.name)
        turn = pin.exp3(random.normal(size=3) * 2 * (turned if part.parent else root_turned))
        part.frame = pin.SE3(turn, size * part.at)
        mass, box = part.mass * size**3, size * np.array(part.box)
        xx, yy, zz = mass * (box @ box - box**2) / 12
        origin = _origin(part.frame.actInv(pin.SE3(np.eye(3), size * part.centre)))
        elements.append(
            f'<link name="{part.link}"><inertial>{origin}<mass value="{mass}"/>'
            f'<inertia ixx="{xx}" iyy="{yy}" izz="{zz}"/></inertial><collision>{origin}'
            f'<geometry><box size="{_words(box)}"/></geometry></collision></link>'
        )
    suffix = "" if naming == "joints as links" else "_joint"
    for part in biped.parts[1:]:
        sign, axis = random.choice([1, -1]), part.frame.rotation.T @ part.axis
        lower, upper = sorted(sign * (np.array(part.stops) - part.zero))
        zero = pin.SE3(pin.exp3(part.zero * axis), np.zeros(3))
        elements.append(
            f'<joint name="{part.link}{suffix}" type="revolute"><parent link="{part.parent.link}"/>'
            f'<child link="{part.link}"/>{_origin(part.parent.frame.actInv(part.frame) * zero)}'
            f'<axis xyz="{_words(sign * axis)}"/>'
            f'<limit lower="{lower}" upper="{upper}" effort="{130 * size**3.5}" velocity="20"/>'
            + (f'<mimic joint="{part.mimics.link}{suffix}"/>' if part.mimics else "")
            + "</joint>"
        )
    return f'<robot name="drawn">{"".join(random.permutation(elements))}</robot>'


def _origin(place):
    rpy = pin.rpy.matrixToRpy(place.rotation)
    return f'<origin xyz="{_words(place.translation)}" rpy="{_words(rpy)}"/>'


def _words(values):
    return " ".join(f"{value:.9g}" for value in values)
