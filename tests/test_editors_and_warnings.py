"""What editors see of the package, and the warning for a misspelt attribute."""

import warnings
from functools import partial
from pathlib import Path

import networkx as nx
import pytest

import networkx_treedec as td

ROOT = Path(td.__file__).parents[1]


def test_jedi_completes_every_name_and_sees_its_signature():
    jedi = pytest.importorskip("jedi")

    def script(code):
        return jedi.Script(f"import networkx_treedec as td\n{code}", project=jedi.Project(ROOT))

    assert {*td.__all__, "maxplus", "samplers"} <= {each.name for each in script("td.").complete()}
    for name in td.__all__:
        assert [each.name for each in script(f"td.{name}").infer()] == [name]
    (signature,) = script("td.max_cut_exact(").get_signatures()
    assert "time_limit" in [each.name for each in signature.params]


def test_a_type_checker_knows_names_and_choices(tmp_path, monkeypatch):
    api = pytest.importorskip("mypy.api")
    lines = {
        "td.maxplus.einsum('i->', [1])": True,
        "value, (S, T) = td.max_cut_exact(G, method='contract')": True,
        "td.max_cut_exact(G).stats.branches + len(td.qubo_exact({}).solution.keys())": True,
        "td.no_such_thing": False,
        "td.max_cut_exact(G, method='contact')": False,
        "td.treewidth_anneal(G, objective='w3')": False,
        "td.contract('i', [1], semiring='max-times')": False,
        "td.read_graph('x', format='gefx')": False,
    }
    head = ["import networkx as nx, networkx_treedec as td", "G = nx.Graph()"]
    (tmp_path / "user.py").write_text("\n".join([*head, *lines]))
    monkeypatch.setenv("MYPYPATH", str(ROOT))
    monkeypatch.chdir(tmp_path)
    report = api.run(["user.py", "--ignore-missing-imports", "--follow-imports=silent"])[0]
    for number, (line, is_right) in enumerate(lines.items(), len(head) + 1):
        assert (f"user.py:{number}: error" not in report) == is_right, line


BY_EDGE = [
    td.max_cut_exact,
    td.max_cut_anneal,
    td.estimate_cost,
    td.count_max_cuts,
    td.density_of_states,
    td.best_cuts,
    td.max_cut_einsum,
    td.ising_ground_state,
    partial(td.log_partition_function, beta=1),
    partial(td.ising_marginals, beta=1),
    partial(td.sample_spins, beta=1, n_samples=1),
]
CALLS = [
    *((solve, "weight", "edge") for solve in BY_EDGE),
    *((solve, "field", "node") for solve in BY_EDGE[-4:]),
    (td.max_independent_set_exact, "weight", "node"),
    (td.min_dominating_set_exact, "weight", "node"),
]


@pytest.mark.parametrize(("solve", "argument", "owner"), CALLS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiGraph])
def test_an_attribute_that_nothing_has_is_warned_of(solve, argument, owner, kind):
    G = kind(nx.cycle_graph(5))
    G.add_edge(4, 5, cost=2.0)
    G.nodes[5]["cost"] = 2.0
    with pytest.warns(UserWarning, match=f"no {owner} .* {argument}='cots'.* has 'cost'") as caught:
        solve(G, **{argument: "cots"})
    assert [each.filename for each in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        for name in "cost", "weight", None:
            solve(G, **{argument: name})
        solve(kind(), **{argument: "cots"})


def test_the_backend_warns_at_the_callers_line():
    with pytest.warns(UserWarning, match="wieght") as caught:
        nx.approximation.one_exchange(nx.cycle_graph(5), weight="wieght", backend="treedec")
    assert [each.filename for each in caught] == [__file__]
