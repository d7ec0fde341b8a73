import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import axon_pnp as ap
from axon_pnp.case.loading import BUILT_IN_CASES, to_toml
from axon_pnp.case.overrides import parse_assignments
from axon_pnp.case.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("10 mm", "um", 1e4),
        ("10mm", "um", 1e4),
        ("10\u00a0mm", "um", 1e4),
        ("2 \u00b5m", "um", 2),
        ("2 \u03bcm", "um", 2),
        ("0,5 um", "um", 0.5),
        ("1 inch", "um", 25400),
        ("\u221265 mV", "mV", -65),
        ("6.3 °C", "degC", 6.3),
        ("6,3°C", "degC", 6.3),
        ("279.45 K", "degC", 6.3),
        ("120 mS/cm²", "mS/cm^2", 120),
        ("1200 S/m^2", "mS/cm^2", 120),
        ("0.12 S cm⁻²", "mS/cm^2", 120),
        ("120 mS/cm2", "mS/cm^2", 120),
        ("1.33e-9 m**2/s", "um^2/ms", 1.33),
        ("0.1 mol/L", "mM", 100),
        ("100 /s", "1/ms", 0.1),
        ("100 1/s", "1/ms", 0.1),
        ("100 Hz", "1/ms", 0.1),
    ],
)
def test_quantities_as_people_type_them(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-12)


def test_equal_quantities_give_an_identical_case():
    key = "membrane.channels.hh_na.conductance"
    assert ap.load_case("unmyelinated", {key: "1200 S/m²"}) == ap.load_case("unmyelinated")


@pytest.mark.parametrize(
    ("base", "key", "value", "message"),
    [
        (
            "unmyelinated",
            "geometry.raduis",
            "1 um",
            "geometry.raduis: unknown key; did you mean 'radius'",
        ),
        (
            "unmyelinated",
            "stimuli.0.amplitud",
            "1 nA",
            "stimuli.0.amplitud: unknown key; did you mean 'amplitude'",
        ),
        (
            "unmyelinated",
            "geometry.radius",
            500,
            'geometry.radius: 500 needs a unit, as in "500 um"',
        ),
        (
            "unmyelinated",
            "geometry.radius",
            "1 ms",
            "geometry.radius: 'ms' measures the wrong thing",
        ),
        (
            "unmyelinated",
            "geometry.radius",
            "-1 um",
            "geometry.radius: '-1 um' must be greater than zero",
        ),
        (
            "unmyelinated",
            "geometry.radius",
            "9**9**9 m",
            "geometry.radius: '**9**9 m' is not a unit",
        ),
        ("unmyelinated", "geometry.radius", "10² nm", "geometry.radius"),
        ("unmyelinated", "geometry.radius", "1e999 m", "geometry.radius: '1e999' is too large"),
        ("unmyelinated", "stimuli.0.duration", "0.5 Ms", "'Ms' means mega"),
        ("unmyelinated", "geometry.length", "1,500 um", "could mark decimals or thousands"),
        ("unmyelinated", "temperature", "310 °C", "temperature: '310 °C' must be at most 100"),
        (
            "unmyelinated",
            "ions.K.outside",
            "0 mM",
            "ions.K.outside: '0 mM' must be greater than zero",
        ),
        ("unmyelinated", "ions.K.outside", "8 mM", "outside solution is not neutral"),
        (
            "unmyelinated",
            "ions.K.diffusivity",
            "2 m",
            "ions.K.diffusivity: 'm' measures the wrong thing",
        ),
        ("unmyelinated", "probes.0.x", "11 mm", "probes.0.x: 11000 um lies outside the axon"),
        (
            "unmyelinated",
            "probes.2.distance",
            "20 mm",
            "probes.2.distance: probe 'face' lies outside the bath",
        ),
        ("unmyelinated", "probes.1.r", "502 nm", "probes.1.r: lies inside a membrane"),
        ("unmyelinated", "probes.0.membrane", 2, "probes.0.membrane: must be at most 1"),
        ("unmyelinated", "probes.0.name", "=SUM(A1)", "probes.0.name"),
        ("unmyelinated", "probes.0.name", "a,<b>/$c$", "probes.0.name"),
        ("unmyelinated", "name", "../elsewhere", "name: the name"),
        ("unmyelinated", "geometry.length", "0.1 mm", "stimuli.0.x"),
        ("unmyelinated", "stimuli.0.ion", "Ca", "stimuli.0.ion: 'Ca' is not among the ions"),
        ("unmyelinated", "stimuli.0.kind", "pulse", "stimuli.0.kind: must be"),
        (
            "unmyelinated",
            "stimuli",
            [{"kind": "clamp", "x": "1 mm", "voltage": "0 mV", "duration": "1 ms"}],
            "stimuli.0.width",
        ),
        ("unmyelinated", "mesh.face_cell", "40 nm", "mesh.face_cell: is too thick"),
        (
            "unmyelinated",
            "membrane.channels",
            {"Kv1.2": {"kinetics": "hh_k", "conductance": "1 S/m^2"}},
            "write Kv1_2",
        ),
        ("unmyelinated", "radius", "1 um", "did you mean 'geometry.radius'"),
        ("unmyelinated", "membrane.channels.hh_Na.conductance", "1 S/m^2", "did you mean 'hh_na'"),
        ("unmyelinated", "stimuli.0.count", 3, "stimuli.0.period"),
        ("unmyelinated", "stimuli.4.x", "1 mm", "the list has 1 entries"),
        ("unmyelinated", "membrane.leak.shares.K", 1, "membrane.leak.shares"),
        (
            "unmyelinated",
            "membrane.channels.mine",
            {"kinetics": "os:system", "conductance": "1 S/m^2"},
            "not built in",
        ),
        (
            "bundle",
            "geometry.bundle.gap",
            "0 nm",
            "geometry.bundle.gap: '0 nm' must be greater than zero",
        ),
        (
            "myelinated",
            "geometry.myelin.node_length",
            "2 mm",
            "geometry.myelin.node_length: a node must be shorter",
        ),
        ("myelinated", "geometry.length", "0.4 mm", "geometry.length: too short for one node"),
        (
            "myelinated",
            "geometry.bundle",
            {"gap": "1 um"},
            "myelin inside a bundle is not supported",
        ),
        ("myelinated", "geometry.myelin.damage", [{"internodes": [48]}], "internodes from 1 to 47"),
    ],
)
def test_a_fault_is_named_with_its_key(base, key, value, message):
    with pytest.raises(ap.InputError, match=re.escape(message)):
        ap.load_case(base, {key: value})


def test_extends_merges_tables_and_replaces_lists(tmp_path):
    (tmp_path / "cases").mkdir()
    Path("cases/parent.toml").write_text(
        'extends = "myelinated"\nprobes = []\n[geometry]\nradius = "1 um"'
    )
    Path("cases/child.toml").write_text(
        'extends = "parent.toml"\ngeometry.myelin.thickness = "1 um"'
    )
    case = ap.load_case("cases/child.toml")
    assert (case.name, case.probes, case.geometry.radius, case.geometry.length) == (
        "child",
        (),
        1,
        48e3,
    )
    assert (case.geometry.myelin.thickness, case.geometry.myelin.node_length) == (1, 1)


def test_false_removes_an_inherited_key():
    case = ap.load_case(
        "unmyelinated",
        parse_assignments(
            [
                "membrane.channels.hh_k=false",
                "membrane.pump=false",
                "stimuli.0.ion=false",
                "solver.petsc.a=false",
            ]
        ),
    )
    assert list(case.membrane.channels) == ["hh_na"]
    assert (case.membrane.pump, case.stimuli[0].ion, case.solver.petsc) == (
        None,
        None,
        {"a": False},
    )


def test_a_cycle_of_extends_is_refused():
    Path("a.toml").write_text('extends = "b.toml"')
    Path("b.toml").write_text('extends = "a.toml"')
    with pytest.raises(ap.InputError, match=re.escape("cycle: a.toml → b.toml → a.toml")):
        ap.load_case("a.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * 5_000_000, "larger than the limit of 4 MB"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("permittivity = 80,5", "decimal point"),
    ],
    ids=["large", "deep", "comma"],
)
def test_an_unusable_file_is_refused(text, message):
    Path("case.toml").write_text(text)
    with pytest.raises(ap.InputError, match=message):
        ap.load_case("case.toml")


ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1250"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_case_files_as_editors_save_them(encoding, line_end):
    text = 'extends = "unmyelinated"\ntemperature = "18,5 °C"\ngeometry.radius = "1 µm"\n'
    Path("saved.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    case = ap.load_case("saved.toml")
    assert (case.temperature, case.geometry.radius) == (18.5, 1)


def load_waveform(data):
    Path("wave.csv").write_bytes(data)
    stimulus = ap.load_case(
        "unmyelinated", {"stimuli": [{"kind": "waveform", "file": "wave.csv", "x": "1 mm"}]}
    ).stimuli[0]
    return stimulus.times_ms, stimulus.currents_nA


@pytest.mark.parametrize(
    "data",
    [
        b"time_ms,current_nA\n0,0\n0.5,-1.25\n",
        "time (µs);current (pA)\r\n0;0\r\n500;-1250\r\n".encode("cp1252"),
        "time [ms]\tI [nA]\n0\t0\n0,5\t\u22121,25\n".encode("utf-16"),
        "\ufeffMy stimulus;;\n\nt / s;I / nA;\n0;0;\n\n0,0005;-1,250;\n;;\n".encode(),
        b",time_ms,,current_nA,note\n1,0,,0,off\n# a remark\n2,0.5,,-1.25\n",
        b'"current_nA","time_ms"\n"0", "0"\n"-1,25", "0,5"',
    ],
)
def test_waveform_files_as_spreadsheets_save_them(data):
    assert load_waveform(data) == ((0, 0.5), (0, -1.25))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"0,0\n1,1\n", "found no header that names two columns with their units"),
        (b"time_ms,current_nA\n0,0\n0,5,1,25\n", "line 3: expected 2 values and found 4"),
        (b"time_ms\tcurrent_pA\n0\t0\n1\t1,250\n", "line 3: the comma in '1,250' could mark"),
        (b"Time Ms,current_nA\n0,0\n1,1\n", "mind the capitals"),
        (b"time_ms,current_nA\n#DIV/0!,0\n1,1\n2,1\n", "line 2: '#DIV/0!' is not a number"),
        (b"time_ms,current_nA\n1,0\n0.5,1\n", "line 3: times must"),
        (b"time_ms,current_nA\n0,0\n1,nan\n", "line 3: 'nan' is not a number"),
    ],
)
def test_an_ambiguous_waveform_is_refused(data, message):
    with pytest.raises(ap.InputError, match=re.escape(message)):
        load_waveform(data)


@pytest.mark.parametrize("name", BUILT_IN_CASES)
def test_a_written_case_reads_back_the_same(name):
    case = ap.load_case(name)
    Path("copy.toml").write_text(to_toml(case))
    assert ap.load_case("copy.toml") == case


@given(st.floats(0.01, 100), st.sampled_from([("nm", 1e-3), ("um", 1), ("mm", 1e3), ("m", 1e6)]))
def test_any_unit_of_length_gives_the_same_radius(radius, unit):
    case = ap.load_case("unmyelinated", {"geometry.radius": f"{radius / unit[1]} {unit[0]}"})
    assert case.geometry.radius == pytest.approx(radius, rel=1e-12)
    assert ap.load_case(case) == case


KEYS = [
    "temperature",
    "geometry",
    "geometry.length",
    "geometry.myelin",
    "geometry.bundle.thickness",
    "ions.Na",
    "ions.Na.diffusivity",
    "ions.K.valence",
    "membrane.channels",
    "membrane.channels.hh_k",
    "membrane.leak.shares",
    "stimuli",
    "stimuli.0",
    "stimuli.0.x",
    "probes.0.x",
    "output.fields.times",
    "initial_state",
]
VALUES = st.recursive(
    st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=12)
    | st.from_regex(r"-?[0-9]{1,3}(e-?[0-9]{1,3})? ?[munkMSC%°/^*2-]{0,6}", fullmatch=True),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["x", "kind", "file", "inside"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@given(st.sampled_from(KEYS), VALUES)
def test_any_value_gives_a_sound_case_or_a_one_line_message(key, value):
    try:
        case = ap.load_case("unmyelinated", {key: value})
    except ap.InputError as error:
        outcome = re.match(r"\w+", str(error)) and "Error" not in str(error)
    else:
        outcome = ap.load_case(case) == case
    assert outcome
