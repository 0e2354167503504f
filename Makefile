# make data train evaluate [PRESET=quick] [SOLVER=cbc] [WORKERS=2] [SET="train.seed=1 ..."]

PYTHON ?= python3
GRID ?= experiments/ablations/lambda.toml
PORT ?= 5000

BIN := .venv/bin
INSTALLED := .venv/.installed
TEST := bin/pytest -n auto --maxprocesses 4 --dist worksteal
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
QUICK_TESTS := tests/readers/tables tests/readers/test_downloads.py tests/report \
	tests/system/cases/test_case_files.py tests/system/inputs \
	tests/system/clearing/test_constraints.py tests/plant/test_commitment.py \
	tests/workflows/test_pipeline.py tests/test_formats.py tests/test_manual.py
option = $(if $(2),--$(1) "$(2)")
CHANGES = $(call option,solver,$(SOLVER)) $(call option,case,$(CASE)) \
	$(foreach change,$(SET),--set "$(change)")
SETTINGS = $(if $(RUN),"$(RUN)") $(call option,preset,$(PRESET)) $(CHANGES)
RESUMING = $(if $(filter auto,$(RESUME)),--resume-or-start,$(if $(filter only,$(RESUME)),--resume-only,\
	$(if $(filter-out 0 no false,$(RESUME)),--resume)))
POOL = $(call option,workers,$(WORKERS)) $(call option,scheduler,$(SCHEDULER))

.PHONY: help install data train evaluate ablate runs bench ui example docs lint clean
.PHONY: test test-quick test-lowest test-newest
.NOTPARALLEL:

help: ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / {printf "  %-12s %s\n", $$1, $$2}' Makefile
	@echo 'Variables: PRESET=smoke|quick|paper|best|large|FILE.toml  WORKERS=N'
	@echo '           PRESET=plant|plant-knowledge|plant-physics, each also with -smoke'
	@echo '           PRESET=fleet|fleet-smoke'
	@echo '           SOLVER=search|cbc|highs  SET="NAME=VALUE ..."  CASE=DIR  SCHEDULER=ADDRESS'
	@echo '           RUN=NAME in place of PRESET, which is quick by default'

install: $(INSTALLED) ## Create .venv with the tested versions (EXTRAS=sbi,pypsa adds those)
	$(if $(EXTRAS),$(BIN)/pip install --quiet -c constraints.txt -e ".[$(EXTRAS)]")

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[cluster,dev]"
	$(BIN)/python -m compileall -q src
	touch $@

example: $(INSTALLED) ## Infer the costs of the shipped day into report/
	$(BIN)/ucinfer infer data/examples/one-day/schedule.csv --out report

data: $(INSTALLED) ## Simulate the preset's samples into data/stores/
	$(BIN)/ucinfer data $(SETTINGS) $(POOL)

train: $(INSTALLED) ## Train the preset's network (RESUME=1|auto|only or RUN=NAME continues)
	$(BIN)/ucinfer train $(SETTINGS) $(RESUMING)

evaluate: $(INSTALLED) ## Score it into results/ and MLflow (CHECKPOINT=FILE scores another model)
	$(BIN)/ucinfer evaluate $(SETTINGS) $(POOL) $(call option,checkpoint,$(CHECKPOINT)) \
		$(call option,network,$(NETWORK))

ablate: $(INSTALLED) ## Run a grid of settings (GRID=FILE.toml)
	$(BIN)/ucinfer ablate "$(GRID)" $(CHANGES) $(POOL)

bench: $(INSTALLED) ## Time the solvers on RTS-24 and against size (DAYS=N; CASE=DIR adds a case)
	$(ONE_THREAD) $(BIN)/python -m experiments.benchmarks.solvers $(call option,days,$(DAYS))
	$(ONE_THREAD) $(BIN)/python -m experiments.benchmarks.sizes $(call option,days,$(DAYS)) \
		$(call option,case,$(CASE))

runs: $(INSTALLED) ## List the runs, with their names, status and scores
	@$(BIN)/ucinfer runs

ui: $(INSTALLED) ## Print a link to the runs in MLflow, and serve it (PORT=N)
	@$(BIN)/ucinfer ui --port "$(PORT)"

test: $(INSTALLED) ## Run the tests
	.venv/$(TEST)

test-quick: $(INSTALLED) ## Run a part of them, in about a minute
	.venv/$(TEST) $(QUICK_TESTS)

test-lowest: ## Run all on the lowest versions that pyproject.toml allows, in .venv-lowest
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) experiments/tools/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet -c .venv-lowest/constraints.txt -e ".[cluster,test]"
	.venv-lowest/$(TEST)

test-newest: ## Run all on the newest versions that it allows, in .venv-newest (PYTHON=python3.13)
	$(PYTHON) -m venv --clear .venv-newest
	.venv-newest/bin/pip install --quiet -e ".[cluster,pypsa,test]"
	.venv-newest/$(TEST)

docs: $(INSTALLED) ## Write docs/api.md from the docstrings
	$(BIN)/python -m experiments.tools.api_reference

lint: $(INSTALLED) ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean: ## Remove compiled code; stores, runs and results stay
	find src tests experiments -name __pycache__ -prune -exec rm -r {} +
