"""From NetworkX labels to integer arrays, once, at the door."""
