"""Independent pieces of work, run here or on a cluster."""
