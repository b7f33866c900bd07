"""From a valid model to results: what to ask, how to ask the engine, and what the answers mean."""
