"""Pictures of results. Matplotlib is imported on first use, and none of its settings is changed."""
