from streamid.arrays import Floats, Ints

WORKSPACE: int

def solve_tree(
    frames: int,
    model: tuple[Floats, Floats, Ints, Ints, Floats],
    motions: tuple[Floats, ...],
    external: Floats | None,
    loads: Floats,
    workspace: Floats,
) -> None: ...
