"""One module per claim kind, and the engine that turns a claim into a verdict."""
