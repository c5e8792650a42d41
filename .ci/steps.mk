# The steps of .ci/run, and what each waits for. Most use one core, so they run side by side.

SHELL := bash
# Longest first, so that no core is idle at the end.
STEPS := setup ros-env lint peers torch readers ros test-python test-ros sanitizers
# With these too, a run on two cores takes over 30 minutes.
INSTALLS := floor colcon-install pip-install example-plugin

.PHONY: all installs $(STEPS) $(INSTALLS)
all: $(STEPS)
installs: $(INSTALLS)

lint peers torch readers ros sanitizers: setup
ros: ros-env
test-python: peers torch readers
test-ros colcon-install example-plugin: ros

step = @env -u MAKEFLAGS -u MAKELEVEL $(1) 2>&1 && echo "== $@: passed in $$SECONDS s"

setup lint peers torch readers ros test-python test-ros:
	$(call step,make $@)

floor example-plugin colcon-install pip-install sanitizers:
	$(call step,.ci/$@)

ros-env:
	$(call step,.ci/ros-env .venv-ros)
