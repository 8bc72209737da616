"""How sure a prediction is. Nothing here runs a simulation; docs/predicting.md explains the method."""
