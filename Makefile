# Each target does its own set-up, in .venv.

PYTHON ?= python3
DATA ?= ../shared/data/single
MULTI_DATA ?= ../shared/data/multi

# The tests start hundreds of processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
READY := $(VENV)/.ready
PEERS := .venv-peers
TORCH := .venv-torch
READERS := .venv-readers
ROS := .venv-ros
ROS_PIP := $(ROS)/bin/python -m pip --quiet --disable-pip-version-check
STAND_INS := tests/ros/stand_ins
KERNELS := tracker_core/kernels plugins/tracker_plugins/kernels
BINARIES := $(KERNELS:=/*.so)

.PHONY: demo test test-python test-ros surface lint bench setup peers torch readers ros clean

demo: $(READY)
	$(BIN)/keepsight demo

ifeq ($(CI),true)
test: test-python
	$(MAKE) test-ros ARGS=
else
test: $(READY)
	$(BIN)/pytest --numprocesses 2 $(ARGS)
endif

test-python: $(READY) peers torch readers
	$(BIN)/pytest --numprocesses 2 --ignore tests/ros $(ARGS)

test-ros: ros
	.ci/isolated $(ROS)/bin/python -m pytest tests/ros $(ARGS)

surface: export KEEPSIGHT_REWRITE_SURFACE = 1
surface: $(READY) ros
	$(BIN)/pytest --quiet tests/test_public_surface.py
	.ci/isolated $(ROS)/bin/python -m pytest --quiet tests/ros/test_public_surface.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY) peers
	$(BIN)/python -m benchmarks.accuracy $(DATA) $(ARGS)
	$(BIN)/python -m benchmarks.accuracy $(DATA) --trackers keepsight --sloppy --frames 100
	$(BIN)/python -m benchmarks.comeback $(DATA) $(ARGS)
	$(BIN)/python -m benchmarks.stranger $(MULTI_DATA)
	$(BIN)/python -m benchmarks.refit $(DATA) $(MULTI_DATA)
	$(BIN)/python -m benchmarks.ablation $(DATA) $(MULTI_DATA)
	$(BIN)/python -m benchmarks.perfect $(DATA)
	$(BIN)/python -m benchmarks.precise $(DATA)
	$(BIN)/python -m benchmarks.masks
	$(BIN)/python -m benchmarks.cutaway $(DATA) $(ARGS)
	$(BIN)/python -m benchmarks.load
	$(BIN)/python -m benchmarks.live
	$(BIN)/python -m benchmarks.multi $(MULTI_DATA)
	$(BIN)/python -m benchmarks.identities $(MULTI_DATA)
	$(BIN)/python -m benchmarks.offline $(DATA) $(MULTI_DATA)
	$(BIN)/python -m benchmarks.regions $(MULTI_DATA)/PETS09-S2L1
	$(BIN)/python -m benchmarks.report
	$(BIN)/python -m benchmarks.following.crowd $(MULTI_DATA)
	$(BIN)/python -m benchmarks.finding $(MULTI_DATA)
	$(BIN)/python -m benchmarks.crowd
	$(BIN)/python -m benchmarks.claims.template_sift $(DATA)
	$(BIN)/python -m benchmarks.claims.sift_particle $(DATA)
	$(BIN)/python -m benchmarks.claims.sift_kalman $(DATA)
	$(BIN)/python -m benchmarks.claims.surf_em $(DATA)
	$(BIN)/python -m benchmarks.claims.mblbp_kalman $(DATA)
	$(BIN)/python -m benchmarks.startup
	$(BIN)/python -m benchmarks.batch
	$(BIN)/python -m benchmarks.view
	$(MAKE) ros
	.ci/isolated $(ROS)/bin/python -m benchmarks.ros
	.ci/isolated $(ROS)/bin/python -m benchmarks.following

setup: $(READY)

peers: $(PEERS)/.ready

torch: $(TORCH)/.ready

readers: $(READERS)/.ready

ros: $(ROS)/.interfaces

clean:
	rm -rf $(VENV) $(PEERS) $(TORCH) $(READERS) $(ROS) .venv-programs build *.egg-info $(BINARIES)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' || { \
		echo "keepsight needs Python 3.10 or later. Name one: make PYTHON=python3.12" >&2; exit 1; }
	@$(PYTHON) -c 'import ensurepip, venv' 2>/dev/null || { \
		echo "$(PYTHON) cannot make a virtual environment. On Debian or Ubuntu:" >&2; \
		echo "    sudo apt install python3-venv python3-dev g++" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

# Peers and scorers pull in opencv-python, which would overwrite our cv2: they live apart.
$(PEERS)/.ready: benchmarks/multi-peers.txt | $(BIN)/pip
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip --quiet --disable-pip-version-check install --requirement $<
	@if $(PEERS)/bin/python -c 'import cv2' 2>&1 | grep -Eq 'lib(GL|glib|gthread|xcb|X11)'; then \
		$(PEERS)/bin/python -m pip --quiet uninstall --yes opencv-python && \
		$(PEERS)/bin/python -m pip --quiet install --no-deps opencv-python-headless; \
	fi
	@touch $@

# The networks' references need PyTorch, which keepsight must run without. timm goes in without its
# dependencies, since torchvision would bring another build of PyTorch.
$(TORCH)/.ready: tests/plugins/models/references.txt | $(BIN)/pip
	$(PYTHON) -m venv $(TORCH)
	$(TORCH)/bin/python -m pip --quiet --disable-pip-version-check install --no-compile --requirement $<
	$(TORCH)/bin/python -m pip --quiet --disable-pip-version-check install --no-compile --no-deps 'timm==1.0.32'
	@touch $@

# Datumaro wants another OpenCV than the peers do.
$(READERS)/.ready: tests/app/formats/readers.txt | $(BIN)/pip
	$(PYTHON) -m venv $(READERS)
	$(READERS)/bin/python -m pip --quiet --disable-pip-version-check install --no-compile --requirement $<
	@touch $@

# ROS's wheels change how Python starts, so they live apart too. Both environments load the kernels
# from the work tree: .venv goes first, since it deletes them and keeps them up to date. They are
# compiled again only if this Python cannot load those.
$(ROS)/.ready: .ci/ros-env setup.py $(wildcard $(STAND_INS)/*.py $(STAND_INS)/*/msg/*) | $(READY)
	PYTHON=$(PYTHON) .ci/ros-env $(ROS)
	.ci/ros-messages $(ROS) $(dir $(wildcard $(STAND_INS)/*/msg))
	cp $(STAND_INS)/*.py $(ROS)/lib/python3*/site-packages
	if PYTHONPATH=$(lastword $(KERNELS)) $(ROS)/bin/python -c 'import _native' 2>/dev/null; then \
		export CC=false CXX=false; \
	fi; \
	$(ROS_PIP) install --editable '.[view,learned]' hypothesis mcap playwright pytest pytest-xdist rosbags
	@if $(ROS)/bin/python -c 'import cv2' 2>&1 | grep -Eq 'lib(GL|glib|gthread|xcb|X11)'; then \
		$(ROS_PIP) uninstall --yes opencv-contrib-python && \
		$(ROS_PIP) install --force-reinstall --no-deps opencv-contrib-python-headless; \
	fi
	@touch $@

$(ROS)/.interfaces: $(wildcard keepsight_msgs/*.* keepsight_msgs/*/*) | $(ROS)/.ready
	.ci/ros-messages $(ROS) keepsight_msgs
	@touch $@

# A change to setup.py installs again; a change to the C++ alone only compiles. The old binary
# goes first, so that a failed build cannot pass for a good one.
$(READY): setup.py $(wildcard $(KERNELS:=/*.[ch]pp) $(KERNELS:=/*/*.[ch]pp)) | $(BIN)/pip
	@rm -f $(BINARIES)
	$(if $(filter setup.py,$?),$(PIP) install --editable '.[dev]',$(BIN)/python setup.py --quiet build_ext --inplace --force)
	@if $(BIN)/python -c 'import cv2' 2>&1 | grep -Eq 'lib(GL|glib|gthread|xcb|X11)'; then \
		echo "OpenCV's display libraries are missing: switching to its headless wheel."; \
		$(PIP) uninstall --yes opencv-contrib-python && \
		$(PIP) install --force-reinstall --no-deps opencv-contrib-python-headless; \
	fi
	@ls $(BINARIES) >/dev/null 2>&1 || \
		echo "The C++ kernels were not built (they need g++ and python3-dev): slower NumPy ones will run." >&2
	@touch $@
