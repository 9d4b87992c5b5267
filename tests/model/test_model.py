import pickle

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bayesmh as bm
from bayesmh.parameters.priors import Between, Fixed, LogUniform, Normal, Uniform

TEXT = """\
title = "Sample é"
stack = "Co(4 +- 0.1)/SL/Co(0.8)/Co85Ru15(3.2)"
[materials]
Co = { Ms = "1400 ± 10", Aex = "published" }
Co85Ru15 = { Aex = { log = [1, 30] } }
[coupling]
J1 = [0, 8]
J2 = 1.5
[forward]
transition = "free"
"""
PLAIN = 'stack = "Co(4)/SL/Co(4)"\n'


def test_every_kind_of_value():
    priors = {name: p.prior for name, p in bm.Model.from_toml(TEXT).parameters.items()}
    assert priors["J1"] == Uniform(0, 8)
    assert priors["J2"] == Fixed(1.5)
    assert priors["Aex_Co85Ru15"] == LogUniform(1, 30)
    assert priors["Atr_Co_Co85Ru15"] == Between("Aex_Co", "Aex_Co85Ru15")
    normal = {n: (p.mean, p.sd) for n, p in priors.items() if isinstance(p, Normal)}
    assert normal == {
        "Ms_Co": (1400, 10),
        "Aex_Co": (27.5, 0.5),
        "Ms_Co85Ru15": (774, 8),
        "t_Co_1": (4, 0.1),
    }


def test_a_model_survives_toml_json_and_pickle():
    model = bm.Model.from_toml(TEXT)
    copies = (
        bm.Model.from_toml(model.to_toml()),
        bm.Model.from_dict(model.to_dict()),
        pickle.loads(pickle.dumps(model)),
    )
    assert all(copy.parameters == model.parameters for copy in copies)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_model_file_as_people_save_it(tmp_path, encoding, line_end):
    path = tmp_path / "my model.TOML"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert bm.Model.from_file(path).settings == bm.Model.from_toml(TEXT).settings


@pytest.mark.parametrize("written", [r'"new\table.csv"', r'"new\\table.csv"', r"'new\table.csv'"])
def test_a_windows_path_is_relative_to_the_model_file(tmp_path, written):
    (tmp_path / "new").mkdir()
    (tmp_path / "new/table.csv").write_text("field (T),M/Ms\n1,0.5\n2,0.7\n3,0.9\n4,1\n5,1\n")
    (tmp_path / "m.toml").write_text(f"{PLAIN}[data]\nfile = {written}")
    assert bm.Model.from_file(tmp_path / "m.toml").read_data().moment[1] == 0.7


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[coupling]\nj1 = 2", "Did you mean 'J1'"),
        ("[couplings]\nJ1 = 2", "Did you mean 'coupling'"),
        ("J1 = 2", r"belongs under \[coupling\]"),
        ("[coupling]\nJ1 = [3, 3]", "is empty"),
        ("[coupling]\nJ1 = [1,5, 3]", "two numbers"),
        ("[coupling]\nJ1 = 2,5", "decimal point"),
        ("[coupling]\nJ1 = nan", "finite"),
        ("[coupling]\nJ1 = { log = [0, 3] }", "above zero"),
        ("[materials]\nCo = { Ms = -3 }", "must be positive"),
        ('[forward]\nsolver = "torq"', "Did you mean 'torque'"),
        ('[forward]\nsolver = "continuous"\ntransition = "free"', "no bonds"),
        ('[forward]\nsolver = "macrospin"\n[interface]\nbonds = 2', "no bonds"),
        ("[instrument]\nscale = 1\narea = 1", "not both"),
        ("[materials]\nCo = { spacing = 0.001 }", "limit is 5,000"),
        ("format = 3", "Upgrade bayesmh"),
    ],
)
def test_a_bad_model_names_its_fault(text, cause):
    with pytest.raises(bm.InputError, match=cause):
        bm.Model.from_toml(PLAIN + text)


@pytest.mark.parametrize("text", ['[data]\nfile = "a"', '[coupling]\nJ1 = { from = "a.nc" }'])
def test_a_model_with_no_folder_can_name_no_file(text):
    with pytest.raises(bm.InputError, match="cannot name a file"):
        bm.Model.from_toml(PLAIN + text, folder=None)


def test_a_batch_equals_its_members_and_a_thickness_equals_the_stack_written_so():
    field, model = [0.1, 1, 3], bm.Model("Co(4)/SL/Co(4)", coupling={"J2": 1})
    batch = model.magnetization(field, J1=[2, 3], t_Co_2=[4, 2.5])
    thinner = model.with_settings(stack="Co(4)/SL/Co(2.5)")
    assert batch.shape == (2, 3)
    np.testing.assert_array_equal(batch[0], model.magnetization(field, J1=2))
    np.testing.assert_array_equal(batch[1], thinner.magnetization(field, J1=3))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"J1": 2}, "only a range for J2"),
        ({"J1": 2, "J2": 1, "Aex_co": 3}, "Did you mean 'Aex_Co'"),
        ({"J1": 2, "J2": 1, "Aex_Co": -3}, "must be positive"),
        ({"J1": [1, 2], "J2": [1, 2, 3]}, "differ in length"),
    ],
)
def test_a_curve_needs_sound_values(values, cause):
    with pytest.raises(bm.InputError, match=cause):
        bm.Model.from_toml(PLAIN).magnetization([1], **values)


def test_a_change_to_a_joint_model_reaches_every_sample():
    joint = bm.Model(
        "Co(4)/SL/Co(4)",
        samples={"A": {"noise": {"model": "ar1"}}, "B": {"stack": "Co(1)/SL/Co(2)"}},
    )
    assert [e.noise.name for e in joint.experiments.values()] == ["ar1", "robust"]
    white = joint.with_settings(noise={"model": "white"})
    assert [e.noise.name for e in white.experiments.values()] == ["white", "white"]
    assert {"J1_A", "J1_B", "Aex_Co"} <= set(white.parameters)


KEYS = st.sampled_from(
    [
        *("stack", "materials", "Co", "Ms", "Aex", "spacing", "coupling", "J1", "spread", "log"),
        *("forward", "solver", "transition", "interface", "faces", "bonds", "data", "branch"),
        *("instrument", "area", "noise", "sigma", "model", "samples", "nominal", "format", "from"),
    ]
)
WORDS = st.sampled_from(["free", "published", "interface", "1 +- 1e-320", "1e30 +- 1e30", "0 +- 0"])
LEAVES = st.one_of(
    st.floats(), st.integers(), st.booleans(), st.text(max_size=5), WORDS, st.dates()
)
VALUES = st.recursive(
    LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2)
)


@settings(max_examples=300)
@given(st.lists(KEYS, min_size=1, max_size=3), VALUES)
def test_any_setting_gives_a_model_or_our_own_error(path, value):
    for key in reversed(path):
        value = {key: value}
    try:
        model = bm.Model.from_toml(TEXT).with_settings(**value)
    except bm.InputError as error:
        assert str(error)
    else:
        assert bm.Model.from_toml(model.to_toml()).parameters == model.parameters


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.binary(max_size=40), st.integers(0, len(TEXT)))
def test_any_bytes_give_a_model_or_our_own_error(tmp_path, junk, at):
    content = TEXT.encode()
    (tmp_path / "m.toml").write_bytes(content[:at] + junk + content[at:])
    try:
        assert bm.Model.from_file(tmp_path / "m.toml").parameters
    except bm.InputError as error:
        assert str(error)


@pytest.mark.parametrize("pasted", [r"\\server\share\a.dat", r"\\\\server\\share\\a.dat"])
def test_a_network_path_keeps_its_server(pasted, tmp_path):
    text = f'stack = "Co(4)/SL/Co(4)"\n[data]\nfile = "{pasted}"'
    assert bm.Model.from_toml(text, tmp_path).settings["data"]["file"] == "//server/share/a.dat"
