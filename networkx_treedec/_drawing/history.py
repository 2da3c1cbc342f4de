"""The width over time during a search."""

from typing import Any

from .._errors import InvalidInput
from . import canvas


def draw_history(decomposition: Any, *, label: str | None = None, ax: Any = None) -> Any:
    """Draw the best width of a run against time, with the lower bound. Needs the extra `plot`.

    Parameters
    ----------
    decomposition : Decomposition
        The result of `treewidth_anneal`.
    label : str, optional
        The run's name in the legend, for several runs in one `ax`.
    ax : Matplotlib Axes, optional
        By default a new pyplot figure is made.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import networkx as nx, networkx_treedec as td
    >>> figure = td.draw_history(td.treewidth_anneal(nx.petersen_graph(), seed=1))
    >>> figure.axes[0].get_ylabel()
    'width'
    """
    canvas.require_plot_extra()
    from matplotlib.ticker import MaxNLocator

    if not getattr(decomposition, "history", None):
        raise InvalidInput("only the result of a search, such as treewidth_anneal, has a history")
    ax = canvas.new_axes((7, 4)) if ax is None else ax
    seconds, widths = zip(*decomposition.history, strict=True)
    name = "best width" if label is None else label
    [line] = ax.plot(seconds, widths, drawstyle="steps-post", marker=".", label=name)
    bound = "lower bound" if label is None else f"lower bound of {label}"
    ax.axhline(decomposition.lower_bound, color=line.get_color(), linestyle=":", label=bound)
    ax.set(xlabel="seconds", ylabel="width")
    ax.update_datalim([(0, decomposition.lower_bound - 0.5), (0, max(widths) + 0.5)])
    ax.autoscale_view()
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.spines[["top", "right"]].set_visible(False)
    for text in ax.legend(frameon=False).get_texts():
        text.set_parse_math(False)
    return ax.figure
