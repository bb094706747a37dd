"""The functions give what the command does, and fail as Python's own do."""

import html
import json
import pickle
import sys
import threading
import zipfile
from pathlib import Path

import duckdb
import jsonschema
import networkx
import pandas
import pytest
from command import featrec_command

import featrec


def test_a_keyway_is_found_in_a_path_or_in_bytes(shaft: Path) -> None:
    found = featrec.recognize(shaft)
    [keyway] = [feature for feature in found.features if feature.type == "keyway"]
    assert (keyway.kind, len(keyway.faces)) == ("closed", 5)
    assert [keyway.params[name] for name in ("width", "length", "depth")] == [8, 32, 4]
    assert featrec.recognize(shaft.read_bytes()).bodies == found.bodies
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize("name", ["recognize", "graph", "plan", "inspect"])
def test_a_result_is_the_commands_json(shaft: Path, name: str) -> None:
    written = json.loads(featrec_command(name, shaft, "--format", "json").stdout)
    assert getattr(featrec, name)(shaft).to_dict() == written


@pytest.mark.parametrize("name", ["recognize", "graph", "plan"])
def test_a_result_fits_its_schema(shaft: Path, name: str) -> None:
    schema = json.loads(featrec_command("schema", name).stdout)
    document = getattr(featrec, name)(shaft.with_name("toleranced-shaft.arctec")).to_dict()
    jsonschema.validate(document, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**document, "bodies": [{}]}, schema)


def test_rules_come_as_text_files_or_folders(shaft: Path, wide_rule: str, tmp_path: Path) -> None:
    path = tmp_path / "wide.rules"
    path.write_text(wide_rule, encoding="utf-16")
    pickled = pickle.dumps(featrec.Rules(tmp_path, default_rules=False))
    results = [
        featrec.recognize(shaft, rules, default_rules=False) for rules in (wide_rule, path, str(tmp_path))
    ]
    path.unlink()
    for result in [*results, featrec.recognize(shaft, pickle.loads(pickled))]:
        assert [(feature.type, feature.params) for feature in result.features] == [("wide", {"across": 44})]
    assert featrec.recognize(shaft, default_rules=False).features == []


def test_each_refusal_has_its_own_exception(shaft: Path, tmp_path: Path) -> None:
    cut = tmp_path / "cut.step"
    cut.write_bytes(shaft.read_bytes()[:3000])
    with pytest.raises(featrec.MalformedError) as caught:
        featrec.recognize(cut)
    assert str(pickle.loads(pickle.dumps(caught.value))).startswith(f"{cut}:{caught.value.line}: ")
    with pytest.raises(FileNotFoundError, match="nowhere.step"):
        featrec.recognize(tmp_path / "nowhere.step")
    with pytest.raises(featrec.RuleError, match="Cylinder"):
        featrec.Rules(text="feature x { faces f: Cylindre }")
    with pytest.raises(featrec.LimitError, match="max-file-size"):
        featrec.recognize(shaft, max_file_size=100)
    with pytest.raises(ValueError, match="tolerance"):
        featrec.recognize(shaft, tolerance=-1)
    with pytest.raises(TypeError, match="tolerence"):
        featrec.recognize(shaft, tolerence=1)  # type: ignore[call-arg]
    with pytest.raises(TypeError, match="not int"):
        featrec.recognize(7)  # type: ignore[arg-type]


def test_other_threads_run_during_a_call(shaft: Path) -> None:
    content, order = shaft.read_bytes(), []

    def work() -> None:
        for _ in range(50):
            featrec.graph(content)
        order.append("worker")

    # With so long an interval, a thread gives way only where it lets go of the GIL itself.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        worker = threading.Thread(target=work)
        worker.start()
        order.append("main")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["main", "worker"]


def test_the_graph_converts_to_networkx_and_arrays(shaft: Path) -> None:
    graph = featrec.graph(shaft)
    [body] = graph.bodies
    network, arrays = graph.to_networkx(), graph.to_arrays()
    assert networkx.is_connected(network)
    assert (len(network), network.size()) == (len(body.nodes), len(body.edges))
    assert arrays["edge_index"].shape == (2, 2 * len(body.edges))
    for (a, b), convexity in zip(arrays["edge_index"].T, arrays["convexity"], strict=True):
        assert network.edges[a, b]["convexity"] == featrec.CONVEXITIES[convexity]
    for face, node in zip(arrays["face"], arrays["face_node"], strict=True):
        assert face in network.nodes[node]["faces"]
        assert network.nodes[node]["surface"] == featrec.SURFACES[arrays["surface"][node]]


def test_plans_name_the_keyway(shaft: Path, tmp_path: Path) -> None:
    [milling] = [work for work in featrec.plan(shaft).operations if "keyway-1" in work.features]
    assert (milling.tool, milling.tool_limits["max_diameter"]) == ("end mill", 8)
    plan = featrec.inspect(shaft)
    assert "FEAT/CYLNDR" in plan.to_text("dmis")
    plan.write(tmp_path / "shaft.csv")
    assert (tmp_path / "shaft.csv").read_bytes() == featrec_command("inspect", shaft).stdout


def test_the_first_article_sheet_is_the_commands(shaft: Path, tmp_path: Path) -> None:
    ours, theirs = tmp_path / "ours.xlsx", tmp_path / "theirs.xlsx"
    featrec.inspect(shaft, general="ISO2768-m").write(ours)
    assert featrec_command("inspect", shaft, "--general", "ISO2768-m", "-o", theirs).returncode == 0
    sheets = [zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml") for path in (ours, theirs)]
    assert sheets[0] == sheets[1] and sheets[0].count(b"<row ") > 10


def test_a_notebook_shows_the_report_in_a_frame_of_its_own(shaft: Path) -> None:
    shown = featrec.recognize(shaft)._repr_html_()
    assert shown and shown.count("<") == 2
    assert html.escape(featrec.report(shaft).html) in shown


def test_pandas_and_duckdb_read_the_rows_as_they_are(shaft: Path, tmp_path: Path) -> None:
    for out, read in ((tmp_path / "f.csv", pandas.read_csv), (tmp_path / "f.parquet", pandas.read_parquet)):
        assert featrec_command("recognize", shaft, "-o", out).returncode == 0
        assert read(out).query("type == 'keyway'")["width"].tolist() == [8]
        query = f"select width, len(faces::bigint[]), params->>'depth' from '{out}' where type = 'keyway'"
        assert duckdb.sql(query).fetchall() == [(8, 5, "4.0")]


def test_a_plan_is_priced_for_its_material_and_lot(shaft: Path) -> None:
    [one], [many] = (featrec.plan(shaft, material="brass", quantity=count).bodies for count in (1, 100))
    assert one.volume and one.mass == pytest.approx(one.volume * 8.5e-6, rel=1e-4)
    assert many.estimate.cycle_cost == one.estimate.cycle_cost
    assert many.estimate.setup_cost == pytest.approx(one.estimate.setup_cost / 100, abs=0.03)
    with pytest.raises(featrec.RuleError, match="no material is named `cheese`"):
        featrec.plan(shaft, material="cheese")
    with pytest.raises(ValueError, match="quantity"):
        featrec.plan(shaft, quantity=0)
