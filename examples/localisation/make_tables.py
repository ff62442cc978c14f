"""Makes the two tables that follow from an occupancy map: make_tables.py MAP.pgm GOAL_X GOAL_Y

The goal is in metres. It needs NumPy, SciPy and Pillow, and writes beside the map.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage, sparse

CELL = 0.025  # metres, as in localisation.cl
COARSENING = 8  # of the table of distances
ROOM = 0.5  # metres from a wall, within which a path counts as longer


def path_lengths(clearance: NDArray[Any], goal_x: float, goal_y: float) -> NDArray[Any]:
    """Metres to the goal from each cell, by Dijkstra's algorithm over sixteen directions."""
    spacing = CELL * COARSENING
    slowness = 1 + 100 * np.maximum(1 - clearance / ROOM, 0) ** 3
    cells = np.arange(clearance.size).reshape(clearance.shape)
    rows, columns = np.indices(clearance.shape)
    graph = sparse.csr_array((cells.size, cells.size))
    for down, across in [(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)]:
        there = (
            np.clip(rows + down, 0, cells.shape[0] - 1),
            np.clip(columns + across, 0, cells.shape[1] - 1),
        )
        lengths = spacing * np.hypot(down, across) * (slowness + slowness[there]) / 2
        links = (cells.ravel(), cells[there].ravel())
        graph = graph.maximum(sparse.csr_array((lengths.ravel(), links), shape=graph.shape))
    goal = cells[round(goal_y / spacing), round(goal_x / spacing)]
    found: NDArray[Any] = sparse.csgraph.dijkstra(graph, directed=False, indices=goal)
    return found.reshape(clearance.shape)


def main() -> None:
    path, goal_x, goal_y = Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
    cells_to_wall = ndimage.distance_transform_edt(np.asarray(Image.open(path)) > 250)
    clearance = Image.fromarray(np.minimum(cells_to_wall, 255).astype(np.uint8))
    clearance.save(path.with_name("clearance.pgm"))
    lengths = path_lengths(CELL * cells_to_wall[::COARSENING, ::COARSENING], goal_x, goal_y)
    np.save(path.with_name("to_goal.npy"), lengths.astype(np.float32))


if __name__ == "__main__":
    main()
