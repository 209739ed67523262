"""Running claims in worker processes, here or on a cluster."""
