"""The motion of cloud, as arrows on a map."""

import numpy as np
import pyproj
from matplotlib.axes import Axes

from nephoscope.drawing.maps.frame import Frame
from nephoscope.drawing.maps.view import pixel_positions
from nephoscope.scene import Scene

# In display pixels.
_SPACING, _PIXELS_PER_M_S = 44, 2
_KEY_M_S = 20
_PROBE_M = 1000


def draw_arrows(axes: Axes, scene: Scene, frame: Frame) -> None:
    """Nothing is drawn where the motion is unknown, or if the scene has none."""
    if "motion_east" not in scene or "motion_north" not in scene:
        return
    some = (slice(_SPACING // 2, None, _SPACING),) * 2
    rows, columns = frame.rows[some], frame.columns[some]
    east, north = (scene.array(name)[rows, columns] for name in ("motion_east", "motion_north"))
    known = (rows >= 0) & np.isfinite(east + north)
    if not known.any():
        return
    east, north = east[known], north[known]
    start = pixel_positions(scene.grid, rows[known], columns[known])
    # North is not up everywhere on a map, so the direction is that of a short step on the ground.
    bearing, step = np.degrees(np.arctan2(east, north)), np.full(east.shape, _PROBE_M)
    end = pyproj.Geod(ellps="WGS84").fwd(*start, bearing, step)[:2]
    (x, y), (to_x, to_y) = frame.view.place(*start), frame.view.place(*end)
    angle, speed = np.arctan2(to_y - y, to_x - x), np.hypot(east, north)
    arrows = axes.quiver(
        *(x, y, speed * np.cos(angle), speed * np.sin(angle)),
        units="x",
        scale=1 / _PIXELS_PER_M_S,
        width=3,
        color="#ff5fd2",
        edgecolor="black",
        linewidth=0.4,
        zorder=3,
    )
    label = f"cloud motion, {_KEY_M_S} m/s"
    axes.quiverkey(arrows, 1.07, 0.02, _KEY_M_S, label, labelpos="E", fontproperties={"size": 10})
