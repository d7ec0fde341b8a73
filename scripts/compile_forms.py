"""Fill the cache with the forms of the built-in cases, so that a first run starts at once."""

import tempfile

import axon_pnp as ap

BRIEF = {"geometry.length": "1 mm", "time.end": "0.05 ms"}

with tempfile.TemporaryDirectory() as folder:
    ap.run(ap.load_case("unmyelinated-2014", BRIEF), f"{folder}/published")
    ap.compare(ap.run(ap.load_case("unmyelinated", BRIEF), f"{folder}/graded"))
