"""Services that know nothing of graphs: compilation, threads, executors, memory, progress."""
