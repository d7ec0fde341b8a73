"""The studies of the thesis. Run each as `python -m axon_pnp.experiments.NAME`."""
