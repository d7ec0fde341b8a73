"""`python -m axon_pnp`."""

from axon_pnp.cli.main import main

main()
