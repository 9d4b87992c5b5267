"""What a stack's text and its tables mean, through the public model."""

import numpy as np
import pytest

import bayesmh as bm

FIELD = np.array([-0.7, 0.05, 0.4, 1.5])
MATERIALS = {"Hard": {"Ms": 1200, "Aex": 30}, "Soft": {"Ms": 700, "Aex": 6}}
LAW = {"J1": 1, "J2": 0.2}
TWO_KINDS = "Co(1)/Ru(1)/Co(2)/Ir(1)/Co(1.4)"


def curve(stack, coupling=LAW, **values):
    return bm.Model(stack, coupling=coupling).magnetization(FIELD, **values)


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("[Co(1)/Ru(1)]x3", "Co(1)/Ru/Co(1)/Ru/Co(1)"),
        ("[[Co(1)/Ru(1)]x2/Co(2)/Ru]x2", "Co(1)/Ru/Co(1)/Ru/Co(2)/Ru/Co(1)/Ru/Co(1)/Ru/Co(2)"),
        ("Co(1)/Pt(1)/Ru(1)/Co(2)", "Co(1)/SL/Co(2)"),
    ],
    ids=["a repeat", "nested repeats", "two layers in one gap"],
)
def test_two_ways_to_write_one_stack(short, long):
    np.testing.assert_array_equal(curve(short), curve(long))


def test_the_copies_in_a_repeat_share_one_thickness():
    stack = "[Co([0.5, 2])/Ru]x2/Co(3)"
    names = {name for name in bm.Model(stack).parameters if name.startswith("t_")}
    assert names == {"t_Co_1", "t_Co_3"}
    np.testing.assert_array_equal(curve(stack, t_Co_1=1.4), curve("Co(1.4)/Ru/Co(1.4)/Ru/Co(3)"))


@pytest.mark.parametrize(
    ("stack", "outer", "inner"),
    [
        ("Hard(1)/Soft(1)/Ru/Soft(1)/Ru/Soft(1)/Hard(1)", 30, 6),
        ("Hard(1)/Ru/Hard(0.4)/Soft(2)/Ru/Hard(1)", 6, 30),
        ("Hard(1)/Ru/Hard(2)/Soft(0.4)/Ru/Hard(1)", 30, 6),
        ("Hard(1)/Ru/Hard(1)/Soft(1)/Ru/Hard(1)", 18, 18),
        ("IrMn/Hard(1)/Soft(2)", 18, 18),
    ],
    ids=["outside", "near the first spacer", "near the second", "a tie", "no spacer"],
)
def test_outer_and_inner_refer_to_the_nearest_spacer(stack, outer, inner):
    tables = {"bias": {"Jex": 1, "azimuth": 90}} if "IrMn" in stack else {"coupling": LAW}

    def spins(transition):
        forward = {"transition": transition}
        return bm.Model(stack, materials=MATERIALS, forward=forward, **tables).spins(FIELD).spin

    np.testing.assert_array_equal(spins("outer"), spins(outer))
    np.testing.assert_array_equal(spins("inner"), spins(inner))
    assert np.abs(spins(outer) - spins(outer + 3)).max() > 1e-5


def test_each_spacer_material_has_its_own_law_and_names():
    """A stiffly ferromagnetic spacer joins two layers into one."""
    model = bm.Model(TWO_KINDS, coupling={"Ru": LAW, "Ir": {"J1": -275, "J2": 0}})
    assert {"J1_Ru", "J2_Ru", "J1_Ir", "J2_Ir"} <= set(model.parameters)
    assert "J1" not in model.parameters
    np.testing.assert_allclose(model.magnetization(FIELD), curve("Co(1)/Ru/Co(3.4)"), atol=1e-5)
    swapped = model.magnetization(FIELD, J1_Ru=-275, J2_Ru=0, J1_Ir=1, J2_Ir=0.2)
    np.testing.assert_allclose(swapped, curve("Co(3)/Ir/Co(1.4)"), atol=1e-5)


def test_a_spacer_takes_from_the_shared_table_what_its_own_leaves_out():
    written_out = {"Ru": LAW, "Ir": LAW | {"J1": 2}}
    np.testing.assert_array_equal(
        curve(TWO_KINDS, LAW | {"Ir": {"J1": 2}}), curve(TWO_KINDS, written_out)
    )


def test_one_spacer_material_keeps_the_plain_names():
    parameters = bm.Model("[Co(1)/Ru]x3", coupling={"Ru": {"J1": [0, 2]}}).parameters
    assert parameters["J1"].prior.high == 2 and "J1_Ru" not in parameters


@pytest.mark.parametrize(
    ("stack", "tables", "cause"),
    [
        ("Co(2)/Ru/Co(2)", {"bias": {"Jex": 0.2}}, "touch an antiferromagnet"),
        ("IrMn(5)/Ta(1)/Co(2)", {"bias": {"Jex": 0.2}}, "touch an antiferromagnet"),
        ("Co(2)/Ru/Co(2)", {"coupling": {"Ir": LAW}}, r"\[coupling\.Ir\] is for a spacer"),
        ("Ir/Co(2)/Ru/Co(2)", {"coupling": {"Ir": LAW}}, r"\[coupling\.Ir\] is for a spacer"),
        ("Co(2)", {"coupling": LAW}, "the stack has none"),
        ("[Co(1)/Ru(1)]x101", {}, "the limit is 200"),
    ],
)
def test_bad_input_names_its_cause(stack, tables, cause):
    with pytest.raises(bm.InputError, match=cause):
        bm.Model(stack, **tables)


@pytest.mark.parametrize("solver", ["torque", "continuous"])
@pytest.mark.parametrize(
    ("stack", "tables"),
    [
        ("Co(2)", {"materials": {"Co": {"Ku": 5}}}),
        ("[Co(2)/Ru]x3", {}),
        ("IrMn/Co(2)/Ru/Co(2)", {}),
        ("Co(2)/Ru/Co(2)", {"materials": {"Co": {"Keff": 300}}}),
        ("Co(2)/Ru/Co(2)", {"data": {"tilt": 10}}),
        ("Co(2)/Ru/Co(2)", {"data": {"tilt": [-2, 2]}}),
    ],
)
def test_planar_solvers_refuse_the_rest_and_name_energy(stack, tables, solver):
    with pytest.raises(bm.InputError, match=f"{solver} solver cannot solve .* Use energy"):
        bm.Model(stack, forward={"solver": solver}, **tables)
    assert bm.Model(stack, **tables).sample().solver.name == "energy"


def test_the_reference_solver_refuses_rounded_jumps():
    with pytest.raises(bm.InputError, match=r"reference solver cannot solve .* Use energy"):
        bm.Model("Co(2)/Ru/Co(2)", forward={"solver": "reference"}, data={"jump_spread": 0.05})
