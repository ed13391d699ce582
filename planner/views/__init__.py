"""Pages, pictures and tables that show a problem, a plan or a run."""
