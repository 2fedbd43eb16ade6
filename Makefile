PYTHON ?= python3
SCENARIO ?= freight-20

# Installs skip bytecode, so Python must be free to write it for the modules that are used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test docs benchmark

demo: .venv-demo/ready
	.venv-demo/bin/fleet-gym demo "$(SCENARIO)"

test: .venv-test/ready
	.venv-test/bin/python -m pytest -q -n 2

docs: .venv-docs/ready
	.venv-docs/bin/python -m sphinx -W --keep-going -E -j 2 -d build/doctrees docs site

benchmark: .venv-benchmark/ready
	.venv-benchmark/bin/python benchmarks/run.py

.venv-demo/ready: EXTRAS =
.venv-test/ready: EXTRAS = [test]
.venv-docs/ready: EXTRAS = [docs]
.venv-benchmark/ready: EXTRAS = [benchmark]

.venv-%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --editable ".$(EXTRAS)"
	touch $@
