# The official DOLFINx. After creating and activating this, run: pip install --no-deps .
name: axon-pnp
channels:
  - conda-forge
dependencies:
  - python>=3.12
  - fenics-dolfinx=0.11
  - petsc=*=*real*
  - mpich
  - c-compiler
  - adios4dolfinx
  - cloudpickle
  - h5py
  - matplotlib-base
  - pandas
  - pint
  - pip
  - pydantic
  - python-gmsh
  - pyvista
  - rich
  - scipy
  - threadpoolctl
  - tomli-w
  - typer
  - xarray
