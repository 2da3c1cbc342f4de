"""The NetworkX graphs that can be named in place of a file."""

GENERATOR_OF = {
    "karate": "karate_club_graph",
    "lesmis": "les_miserables_graph",
    "florentine": "florentine_families_graph",
    "davis": "davis_southern_women_graph",
    "petersen": "petersen_graph",
    "dodecahedral": "dodecahedral_graph",
    "tutte": "tutte_graph",
}


def generator_named(name: str) -> str | None:
    """The NetworkX function for a short name, or for its own name with or without "_graph"."""
    name = name.lower().replace("-", "_")
    for short, generator in GENERATOR_OF.items():
        if name in (short, generator, generator.removesuffix("_graph")):
            return generator
    return None
