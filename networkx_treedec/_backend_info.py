"""What NetworkX shows about the backend. Every `import networkx` runs this: import nothing."""

_ANNEALING = {
    "effort : float, optional": "Anneal on from the heuristic's result with this step budget.",
    "time_limit : float, optional": "Anneal on from it until this many seconds have passed.",
    "seed : integer, random_state or None": "For the annealing.",
    "n_jobs : int, optional": "Threads for the annealing.",
    "progress : bool, optional": "Show a progress bar while annealing.",
}
_CONTRACTION = {
    "order : iterable of nodes or tree decomposition, optional": "An elimination order.",
    "time_limit : float, optional": "Decline if there is no exact answer in so many seconds.",
    "memory_limit : int or str, optional": 'Bytes, or text such as "2GiB".',
    "work_limit : float, optional": "Decline above this much work; 1.5e10 is about one second.",
    "n_jobs : int, optional": "Threads for the contraction.",
    "progress : bool, optional": "Show a progress bar.",
}
_SETS = {
    **_CONTRACTION,
    "time_limit : float, optional": "Return the best set found in so many seconds, proven or not.",
}
_DECLINES = (
    "Declines a graph that would take more than about half a minute,\nunless `time_limit` is given."
)
_LINEAR = "Compiled, in nearly linear time."


def get_info() -> dict:
    return {
        "backend_name": "treedec",
        "project": "networkx_treedec",
        "package": "networkx_treedec",
        "short_summary": "Compiled and annealed tree decompositions, and exact maximum cuts.",
        "functions": {
            "treewidth_min_degree": {
                "additional_docs": "Compiled. Ties go to the node that comes first in G.",
                "additional_parameters": _ANNEALING,
            },
            "treewidth_min_fill_in": {
                "additional_docs": "Compiled, with the same width as NetworkX's.",
                "additional_parameters": _ANNEALING,
            },
            "one_exchange": {
                "additional_docs": (
                    "Returns a proven maximum cut, so `initial_cut` and `seed` have no effect.\n"
                    + _DECLINES
                ),
                "additional_parameters": {
                    **_CONTRACTION,
                    "time_limit : float, optional": (
                        "Return the best cut found in so many seconds, with a proven bound."
                    ),
                },
            },
            "maximum_independent_set": {
                "additional_docs": f"Returns a proven maximum.\n{_DECLINES}",
                "additional_parameters": _SETS,
            },
            "min_weighted_vertex_cover": {
                "additional_docs": f"Returns a proven minimum.\n{_DECLINES}",
                "additional_parameters": _SETS,
            },
            "min_weighted_dominating_set": {
                "additional_docs": f"Returns a proven minimum.\n{_DECLINES}",
                "additional_parameters": _SETS,
            },
            "tutte_polynomial": {
                "additional_docs": "By dynamic programming along a tree decomposition.",
                "additional_parameters": _CONTRACTION,
            },
            "chromatic_polynomial": {
                "additional_docs": "By dynamic programming along a tree decomposition.",
                "additional_parameters": _CONTRACTION,
            },
            "is_chordal": {"additional_docs": _LINEAR},
            "chordal_graph_cliques": {"additional_docs": _LINEAR},
            "chordal_graph_treewidth": {"additional_docs": _LINEAR},
            "complete_to_chordal_graph": {
                "additional_docs": "Compiled. Minimal too, and never wider than NetworkX's.",
                "additional_parameters": _ANNEALING,
            },
            "junction_tree": {
                "additional_docs": "Compiled, and never wider than NetworkX's.",
                "additional_parameters": _ANNEALING,
            },
            "treewidth_anneal": {
                "additional_docs": (
                    "Find a narrow tree decomposition by simulated annealing.\n"
                    "Call it as ``networkx_treedec.treewidth_anneal``."
                ),
            },
            "max_cut_exact": {
                "additional_docs": (
                    "Find a proven maximum cut by max-plus tensor contraction.\n"
                    "Call it as ``networkx_treedec.max_cut_exact``."
                ),
            },
        },
    }
