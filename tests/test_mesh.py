import gmsh
import numpy as np
import pytest
from helpers import ROOT, call
from hypothesis import assume, given
from hypothesis import strategies as st

import axon_pnp as ap
from axon_pnp.mesh.grid import hat_integrals
from axon_pnp.mesh.layout import build_grid
from axon_pnp.mesh.myelin import membrane_permittivity, node_distance
from axon_pnp.mesh.partition import slab_cuts
from axon_pnp.mesh.sampling import line_weights


def grid_of(name, changes=None):
    return build_grid(ap.load_case(name, changes))


@pytest.mark.parametrize(
    ("name", "unknowns"),
    [("unmyelinated-2014", 73_124), ("myelinated-2014", 5_250_448), ("bundle-2014", 114_332)],
)
def test_published_grids_have_the_published_size(name, unknowns):
    assert 4 * np.prod(grid_of(name).shape) == unknowns


def test_published_rows_are_those_of_the_original_code():
    r = 1e3 * grid_of("unmyelinated-2014").r
    np.testing.assert_allclose(
        r[[3, 19, 42, 82]], [274.78490459, 494.46463375, 510.55569275, 225031.81141], rtol=1e-7
    )


@given(
    radius=st.floats(0.05, 200),
    gap=st.floats(0.01, 20),
    salt=st.floats(0.2, 10),
    refinement=st.floats(1, 3),
    shell=st.sampled_from(["500 nm", "equal-volume"]),
)
def test_radial_grading_is_smooth_and_resolves_every_layer(radius, gap, salt, refinement, shell):
    assume(shell == "500 nm" or radius**2 / (2 * (radius + gap + 0.01)) > 0.01)
    ions = {"Na": (12, 100), "K": (125, 4), "Cl": (137, 104)}
    changes = {
        f"ions.{ion}": {"inside": f"{a * salt} mM", "outside": f"{b * salt} mM"}
        for ion, (a, b) in ions.items()
    }
    geometry = {"radius": f"{radius} um", "bundle": {"gap": f"{gap} um", "thickness": shell}}
    grid = grid_of("bundle", {**changes, "geometry": geometry, "mesh.refinement": refinement})
    cells = np.diff(grid.r)
    assert cells.min() > 0
    np.testing.assert_allclose(cells[grid.membrane_rows], 0.005, rtol=1e-6)
    np.testing.assert_allclose(
        grid.r[grid.extracellular_face_rows[:2]], [radius + 0.005, radius + 0.005 + gap]
    )
    debye_length = 0.803e-3 / np.sqrt(salt)
    assert (
        cells[np.concatenate([grid.membrane_rows - 1, grid.membrane_rows + 1])].max()
        < 0.25 * debye_length / refinement
    )
    for compartment in range(4):
        sizes = np.diff(grid.r[grid.rows_of(compartment)])
        assert np.abs(np.diff(np.log(sizes))).max() < np.log(2.6)


@given(
    node=st.floats(0.3, 5),
    internode=st.floats(20, 2000),
    periods=st.floats(1.2, 12),
    ranks=st.integers(1, 4),
)
def test_axial_grading_follows_the_nodes_and_cuts_avoid_them(node, internode, periods, ranks):
    myelin = {"node_length": f"{node} um", "internode_length": f"{internode} um"}
    case = ap.load_case(
        "myelinated",
        {"geometry": {"myelin": myelin, "length": f"{periods * (node + internode)} um"}},
    )
    grid = build_grid(case)
    cells, in_node = np.diff(grid.x), node_distance(case, grid.midpoints) == 0
    assert cells.min() > 0
    assert cells[in_node].sum() == pytest.approx(node * len(case.geometry.node_starts))
    assert cells[in_node].max() <= 0.2501
    cuts = slab_cuts(grid, ranks)
    assert len(set(cuts)) == ranks - 1
    assert np.all(node_distance(case, grid.x[cuts]) > 1)


def test_equal_volume_shell_has_the_axons_volume():
    inner, outer = grid_of("bundle", {"geometry.bundle.thickness": "equal-volume"}).bounds_of(2)
    assert outer**2 - inner**2 == pytest.approx(0.5**2)


def test_surface_charge_thins_the_first_cell():
    plain, charged = (
        grid_of("unmyelinated", {"membrane.surface_charge.outside": f"{charge} C/m^2"})
        for charge in (0, -0.1)
    )
    assert np.diff(charged.r).min() < 0.4 * np.diff(plain.r).min()


def test_myelin_is_collapsed_with_a_smoothstep():
    damage = [{"internodes": [1], "thickness": "100 nm"}, {"internodes": [2]}]
    case = ap.load_case("myelinated", {"geometry.myelin.damage": damage})
    x = np.array([250, 499.5, 499.75, 500.5, 1000, 2000, 3000])
    np.testing.assert_allclose(
        membrane_permittivity(case, x), [0.06, 1.03, 2 - 1.94 * 0.15625, 2, 0.3, 2, 0.06]
    )


def test_basis_integrals_are_exact():
    nodes = np.array([0, 0.3, 1, 2.5, 4])
    assert hat_integrals(nodes, 0.5, 3) @ nodes == pytest.approx((9 - 0.25) / 2)
    assert hat_integrals(nodes, 0.5, 3, radial=True) @ nodes == pytest.approx(
        2 * np.pi * (27 - 0.125) / 3
    )


def test_sampling_reproduces_a_cubic():
    nodes = np.linspace(0, 5, 6)
    assert line_weights(nodes, 2.3) @ nodes**3 == pytest.approx(2.3**3)


def read_groups(path):
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.open(str(path))
        groups = gmsh.model.getPhysicalGroups()
        return {
            gmsh.model.getPhysicalName(*group): gmsh.model.mesh.getNodesForPhysicalGroup(*group)[1][
                1::3
            ]
            for group in groups
        }
    finally:
        gmsh.finalize()


def test_mesh_command_tags_cells_and_faces():
    call("mesh", "bundle", "--set", "geometry.length=1 mm", "--out", "bundle.msh")
    radii = read_groups("bundle.msh")
    np.testing.assert_allclose(np.unique(radii["cytosol face"]), [0.5, 1.01, 1.51])
    np.testing.assert_allclose(np.unique(radii["extracellular face"]), [0.505, 1.005, 1.515])
    assert (radii["cytosol"].max(), radii["extracellular"].max()) == pytest.approx((1.51, 1e4))
    assert len(np.unique(radii["membrane"])) == 6


@pytest.mark.parametrize("name", ["unmyelinated", "myelinated", "bundle"])
def test_example_meshes_have_todays_rows(name):
    radii = np.concatenate(list(read_groups(ROOT / "meshes" / f"{name}.msh").values()))
    np.testing.assert_allclose(np.unique(radii), grid_of(name).r)
