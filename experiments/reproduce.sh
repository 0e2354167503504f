#!/usr/bin/env bash
# Reproduces the paper and the rest of docs/results.md, but for the real markets and the RTS-GMLC
# week, whose data is not shipped. Takes most of a day on two cores, which should be otherwise idle,
# and resumes.
set -euo pipefail
cd "$(dirname "$0")/.."

make install EXTRAS=sbi,pypsa
for preset in paper best; do
    make data train evaluate PRESET="$preset" SET=data.test_solver=highs RESUME=auto
done
for preset in quick large fleet plant plant-knowledge plant-physics; do
    make data train evaluate PRESET="$preset" RESUME=auto
done
for grid in networks networks-73 lambda days ingredients; do
    make ablate GRID="experiments/ablations/$grid.toml"
done
for run in networks,preset=best networks-73; do
    .venv/bin/python -m experiments.studies.integration_steps "$run,kind=flow_matching,train.seed=0"
done
make bench
for script in benchmarks.{scaling,methods,commands,network,sbi} studies.{mcmc_{study,ranks},{trust,pypsa,clock,scenario}_study}; do
    .venv/bin/python -m "experiments.$script"
done
