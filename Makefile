BIN := .venv/bin
READY := .venv/.ready
PYTEST := $(BIN)/python -m pytest

.PHONY: run test test-all check setup benchmark lock reference meshes

run: $(READY)  ## Simulate the unmyelinated axon
	$(BIN)/axon-pnp run unmyelinated -n $$(($$(nproc) > 1 ? 2 : 1))

test: $(READY)  ## The tests with short axons
	$(PYTEST) -m "not slow" --numprocesses 2 --dist worksteal

test-all: test  ## Those, and the full-size runs
	$(PYTEST) -m slow --numprocesses 2 --dist worksteal

check: $(READY)  ## Lint, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup: $(READY)

$(READY): pyproject.toml requirements.lock $(wildcard scripts/*.sh) scripts/system-packages.txt
	scripts/setup.sh
	touch $@

benchmark: $(READY)  ## Speed against the plain solver; run nothing else meanwhile
	$(BIN)/python benchmarks/speed.py

lock:  ## Pin the versions that .venv has now
	$(BIN)/pip list --format freeze --exclude axon-pnp --exclude pip --exclude adios4dolfinx > requirements.lock

reference: $(READY)  ## Write docs/case.md's tables from the schema
	$(BIN)/python scripts/case_reference.py

meshes: $(READY)  ## Write the example meshes
	$(BIN)/axon-pnp mesh unmyelinated --set geometry.length="0.5 mm" --out meshes/unmyelinated.msh --overwrite
	$(BIN)/axon-pnp mesh myelinated --set geometry.length="1 mm" --out meshes/myelinated.msh --overwrite
	$(BIN)/axon-pnp mesh bundle --set geometry.length="0.6 mm" --out meshes/bundle.msh --overwrite
