import numpy as np
import pytest

from bayesmh.physics.chain import cut
from bayesmh.physics.multilayer import Bonds
from bayesmh.solvers.two_sided.cells import planes
from tests.solvers.brute_force import Spins
from tests.solvers.stacks import (
    law_of,
    stack,
    wild,
)


def test_sets_with_different_plane_counts():
    batch = wild(0, 20, (3, 2), 3)
    chain = planes(batch)
    for row in range(20):
        spins, (first, spacer, end) = Spins(batch, row), chain.edges[2 * row : 2 * row + 3]
        moment = np.r_[chain.moment[first:spacer], chain.moment[spacer:end][::-1]]
        bond = np.r_[
            chain.stiffness[first : spacer - 1], 0, chain.stiffness[spacer : end - 1][::-1]
        ]
        assert moment == pytest.approx(spins.moment)
        assert bond == pytest.approx(spins.bond)


@pytest.mark.parametrize(("thickness", "right"), [(0.2, []), (0.4, [8]), (0.8, [3, 8, 8])])
def test_interface_and_face_bonds(thickness, right):
    bonds = {"interface": Bonds(2, np.array([8.0])), "faces": Bonds(1, np.array([3.0]))}
    chain = planes(stack([(1.2, 1, 20)], [(thickness, 1, 20)], [1], **bonds))
    Aex = chain.stiffness * 0.2 / 2
    assert Aex[:5] == pytest.approx([3, 20, 20, 8, 8])
    assert Aex[6:-1] == pytest.approx(right)


def test_planes_in_order_of_depth():
    batch = wild(0, 20, (3, 2), 3)
    chain = cut(batch)
    for row in range(20):
        spins = Spins(batch, row)
        count, bonds = spins.moment.size, np.zeros_like(chain.bonds[..., row])
        bonds[0, : count - 1], bonds[:, spins.spacer] = -spins.bond, law_of(batch)[row]
        assert chain.bonds[..., row] == pytest.approx(bonds)
        assert chain.moment[:count, row] == pytest.approx(spins.moment)
        assert not chain.moment[count:, row].any() and np.isnan(chain.depth[count:, row]).all()


@pytest.mark.parametrize(("thickness", "right"), [(0.2, []), (0.4, [8]), (0.8, [8, 8, 3])])
def test_interface_and_face_bonds_in_order_of_depth(thickness, right):
    bonds = {"interface": Bonds(2, np.array([8.0])), "faces": Bonds(1, np.array([3.0]))}
    chain = cut(stack([(1.2, 1, 20)], [(thickness, 1, 20)], [1], **bonds))
    Aex = -chain.bonds[0, :, 0] * 0.2 / 2
    assert Aex[:5] == pytest.approx([3, 20, 20, 8, 8])
    assert Aex[6:] == pytest.approx(right)
