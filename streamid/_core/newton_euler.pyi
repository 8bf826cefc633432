from streamid.arrays import Floats, Ints

def solve_tree(
    mass: Floats,
    inertia: Floats,
    parent: Ints,
    distal_first: Ints,
    gravity: Floats,
    rotation: Floats,
    com: Floats,
    joint: Floats,
    acceleration: Floats,
    omega: Floats,
    alpha: Floats,
    external: Floats,
    force: Floats,
    moment: Floats,
) -> None: ...
