"""Independent sets, vertex covers and dominating sets, as one problem.

`hypergraph.py` states it, and `problem.py` is what the shared search sees. That reduces by
`graph_rules`, `low_degrees` and `row_rules`, finds solutions by `annealing`, bounds by
`relaxation`, `dense` and `brackets`, and contracts `factors`.
"""
