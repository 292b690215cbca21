# PyBullet ships wheels for Python 3.11. With a later one it compiles, which takes minutes.
PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -c '' 2>/dev/null && echo python3.11 || echo python3)
BIN := .venv/bin
PIP := -m pip install --quiet --disable-pip-version-check
INSTALL := $(BIN)/python $(PIP) -c constraints.txt -e
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal
ON_MUJOCO := --set physics.engine=mujoco
MUJOCO_BASELINES := $(notdir $(wildcard results/baselines/*.mujoco.json))
OLDEST := build/oldest

.PHONY: demo test test-slow test-oldest lint results robots gate-study

demo: .venv/has-simbench
	$(BIN)/simbench run hand-compensation

test: lint
	$(PYTEST) -m 'not slow'
	$(BIN)/simbench check --seeds 1
	$(BIN)/simbench check --seeds 1 $(ON_MUJOCO) trot hand-compensation pendulum-contact-coupling

# Studies of the gate itself (planted faults and false alarms), the benchmark, and the gate on MuJoCo.
test-slow: .venv/has-tools
	$(PYTEST) -m slow
	$(BIN)/simbench check --seeds 1 $(ON_MUJOCO) $(MUJOCO_BASELINES:.mujoco.json=)

# The tests with each dependency at its lower bound. TESTS chooses some of them.
test-oldest:
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) -m tools.oldest > $(OLDEST)/constraints.txt
	@$(OLDEST)/bin/python -m tools.pybullet_notice
	$(OLDEST)/bin/python $(PIP) -c $(OLDEST)/constraints.txt -e '.[dev]'
	OPENBLAS_NUM_THREADS=1 $(OLDEST)/bin/pytest -q -n auto --dist worksteal $(TESTS)

lint: .venv/has-tools
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The tables and plots under results/. Baselines change only by `simbench check --update`.
# quadrupeds.md needs the real recordings: SIMBENCH_RECORDINGS names the folder of go1/, icub/ and scaler/.
results: .venv/has-tools
	rm -rf build/runs results/tuned-legged.toml
	for page in tuning estimators scores engines pushes quadrupeds stress feedback plots; do $(BIN)/python -m tools.$$page || exit 1; done

# The two tables in docs/gate.md.
gate-study: .venv/has-tools
	rm -f build/false-alarms.jsonl
	for study in planted_faults false_alarms; do $(BIN)/python -m tools.$$study || exit 1; done

robots: .venv/has-simbench
	for model in shapes hrp2 hrp4 pendulum semiquad quadruped; do $(BIN)/python -m tools.$$model || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-simbench: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -m tools.pybullet_notice
	$(INSTALL) .
	touch $@

.venv/has-tools: pyproject.toml constraints.txt | $(BIN)/python
	@$(BIN)/python -m tools.pybullet_notice
	$(INSTALL) '.[dev]'
	touch $@ .venv/has-simbench
