"""Print the lower bounds of the package's dependencies as exact pins."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
riemann = [own for own in extras["test"] if own.startswith("pyriemann")]  # later ones need NumPy 2
for requirement in project["dependencies"] + extras["dask"] + extras["neo"] + riemann:
    name, version = requirement.split(">=")
    print(f"{name.partition('[')[0]}=={version}")
