"""What is asked of a model, and solving it more than once to know how far the results can be trusted."""
