"""The cut-away 3D view and its animation, drawn by PyVista.

This runs as a process of its own, because VTK crashes where it finds no OpenGL library.
"""

import sys
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pyvista as pv
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from PIL import Image

from axon_pnp.analysis.series import busiest_time
from axon_pnp.arrays import Floats
from axon_pnp.plotting.bath import PHI_CHANGE, potential_change, symmetric_log
from axon_pnp.plotting.style import VM, length_label, save, styled
from axon_pnp.results.result import Result, run_grid

_LENGTH, _AXON_RADIUS, _BATH_RADIUS = 10.0, 0.3, 2.0  # as drawn
_CUT = (np.pi, 7 * np.pi / 3)  # the bath spans these angles, and the rest is cut away
_MOST_FRAMES = 120


class _Scene:
    """The axon as a tube coloured by Vm, in a bath whose radius is drawn logarithmically."""

    def __init__(self, result: Result, times: list[float]) -> None:
        self._result = result
        self._face = int(run_grid(result).rows_of(-1)[0])
        _, self._x, r, _ = potential_change(result, times[0])
        self._distances = r[self._face + 1 :] - r[self._face]
        depth = np.log(self._distances / self._distances[0])
        self._radii = _AXON_RADIUS + (_BATH_RADIUS - _AXON_RADIUS) * depth / max(depth[-1], 1)
        strongest = max(np.abs(self._bath(time)).max() for time in times)
        vm = result.membrane.vm.isel(membrane=-1)
        self._bath_colours = ScalarMappable(symmetric_log(strongest, 5), "RdBu_r")
        self._vm_colours = ScalarMappable(
            mpl.colors.Normalize(float(vm.min()), float(vm.max())), "magma"
        )
        self._plotter: Any = pv.Plotter(off_screen=True, window_size=[1300, 760])

    def _bath(self, time: float) -> Floats:
        return potential_change(self._result, time)[3][:, self._face + 1 :]

    def _add(self, name: str, where: tuple[Any, Any, Any], colours: Any, **options: Any) -> None:
        """Add a surface that is given by x, radius and angle on a grid of two dimensions."""
        x, radius, angle = np.broadcast_arrays(*where)
        surface = pv.StructuredGrid(x, radius * np.cos(angle), radius * np.sin(angle))
        surface["colour"] = np.broadcast_to(colours, (*x.shape, 4)).reshape(-1, 4, order="F")
        self._plotter.add_mesh(
            surface, name=name, scalars="colour", rgb=True, ambient=0.75, diffuse=0.3, **options
        )

    def _render(self, time: float) -> Any:
        x = _LENGTH * (self._x[:, None] - self._x[0]) / np.ptp(self._x)
        bath = self._bath_colours.to_rgba(self._bath(time), bytes=True)
        vm = self._result.membrane.vm.isel(membrane=-1).sel(time=time, method="nearest")
        axon = self._vm_colours.to_rgba(np.interp(self._x, vm.x, vm)[:, None], bytes=True)
        around = np.linspace(*_CUT, 60)
        self._add("axon", (x, _AXON_RADIUS, np.linspace(0, 2 * np.pi, 60)), axon)
        self._add("wall", (x, self._radii[-1], around), bath[:, -1:])
        self._add("end", (0, self._radii[:, None], around), bath[0, :, None])
        self._add(
            "cap",
            (0, np.array([[0], [_AXON_RADIUS]]), np.linspace(0, 2 * np.pi, 60)),
            axon[0],
        )
        for angle in _CUT:
            self._add(f"cut {angle}", (x, self._radii, angle), bath)
        self._plotter.camera_position = [(-1.5, -9.5, 6.5), (4.5, 0, -0.3), (0, 0, 1)]
        self._plotter.render()
        return self._plotter.screenshot(return_img=True)

    @styled
    def figure(self, time: float) -> Figure:
        """Return the view with its scales."""
        figure = Figure((9, 6), layout="constrained")
        axes = figure.subplot_mosaic("vv;ab", height_ratios=(30, 1))
        axes["v"].imshow(self._render(time))
        axes["v"].set_axis_off()
        reach = " to ".join(length_label(each) for each in self._distances[[0, -1]].tolist())
        length = length_label(float(np.ptp(self._x)))
        axes["v"].set_title(
            f"t = {time:.2f} ms;  {length} of axon;  the bath on a log scale, {reach}"
        )
        figure.colorbar(self._vm_colours, axes["a"], orientation="horizontal", label=f"axon: {VM}")
        scale = figure.colorbar(
            self._bath_colours, axes["b"], orientation="horizontal", label=f"bath: {PHI_CHANGE}"
        )
        scale.set_ticks([each for each in scale.get_ticks()[::2] if each])
        return figure


def _main(folder: str, target: str, time: str | None = None) -> None:
    result, path = Result(folder), Path(target)
    if path.suffix != ".gif":
        moment = result.snapshot(busiest_time(result) if time is None else float(time)).time
        save(_Scene(result, [moment]).figure(moment), path)
        return
    times = result.snapshot_times[:: -(-len(result.snapshot_times) // _MOST_FRAMES)]
    scene, frames = _Scene(result, times), []
    for moment in times:
        pixels, size = FigureCanvasAgg(scene.figure(moment)).print_to_buffer()
        frames.append(Image.frombytes("RGBA", size, pixels).convert("RGB"))
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=150, loop=0)


if __name__ == "__main__":
    _main(*sys.argv[1:])
