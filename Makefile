# Each target makes the environment that it needs. It takes Python 3.11 or later and a C compiler.
PYTHON ?= python3
SOURCES := pyproject.toml CMakeLists.txt $(shell find src -type f ! -name '*.pyc' ! -name '*.so')
SANITIZED := .venv-sanitize

.PHONY: demo test coverage lint wheel sanitize lowest windows arm

demo: .venv/installed
	mkdir -p demo
	test -e demo/cell.xlsx || .venv/bin/cellsched template demo/cell.xlsx
	.venv/bin/cellsched solve demo/cell.xlsx -o demo/plan.xlsx -o demo/plan.html -o demo/plan.png

test: .venv/installed .venv/group-dev
	.venv/bin/python -m pytest -n auto

coverage: .venv/installed .venv/group-dev
	.venv/bin/python -m pytest -n auto -q --cov cellsched --cov-report term-missing:skip-covered

# These tools call others by name.
lint wheel: export PATH := $(CURDIR)/.venv/bin:$(PATH)

lint: .venv/installed .venv/group-dev .venv/group-lint
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/cython-lint $(filter %.pyx %.pxd %.pxi,$(SOURCES))
	.venv/bin/mypy
	cd tests && ../.venv/bin/python -m mypy.stubtest --concise --allowlist stubtest-allowlist.txt \
	    $(subst /,.,$(patsubst src/%.pyi,%,$(filter %.pyi,$(SOURCES))))
	.venv/bin/lint-imports --no-cache
	npm ci --silent && npm run --silent lint

# The wheel is built from the sdist, so that a file which is missing there shows.
wheel: .venv/group-release
	rm -rf dist wheels/*.whl
	.venv/bin/python -m build --outdir dist
	.venv/bin/auditwheel repair --wheel-dir wheels dist/*.whl

# Python itself is not built with ASan, so its runtime is preloaded. Needs GCC on Linux.
sanitize: $(SANITIZED)/group-dev
	$(SANITIZED)/bin/pip install -q '.[milp]' -C cmake.define.CELLSCHED_SANITIZE=ON -C install.strip=false
	LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 \
	    $(SANITIZED)/bin/python -m pytest -n auto -q tests/test_core.py tests/timing tests/methods tests/planning tests/routes \
	    -k 'not milp and not m6-g3 and not large_groups'

# The tests at the lowest declared version of each dependency.
lowest: .venv-lowest/group-dev
	.venv-lowest/bin/pip install -q '.[all]' $$(grep -oE '"[a-z0-9-]+>=[0-9.]+' pyproject.toml \
	    | grep -vE 'scikit|cython|hypothesis|pytest|setuptools' | tr -d '"' | sed 's/>=/==/')
	.venv-lowest/bin/python -m pytest -n auto -q

# Cross-builds, and tests in Wine or QEMU. docs/platforms.md lists what must be installed.
# The test that is left out allows two minutes for a study and its report, which an emulator can exceed.
windows arm: .venv-cross/tools
	tools/cross.sh $@
	tools/cross.sh $@ -m pytest -q tests/golden tests/compatibility tools/test_platform.py -k 'not stored_study'

.PRECIOUS: %/created
%/created:
	$(PYTHON) -m venv $*
	$*/bin/python -m pip install -q 'pip>=25.1'
	touch $@

.venv/installed: .venv/created $(SOURCES)
	.venv/bin/pip install -q .
	touch $@

%/group-dev: %/created pyproject.toml
	$*/bin/pip install -q --group dev
	touch $@

.venv/group-lint .venv/group-release: .venv/group-%: .venv/created pyproject.toml
	.venv/bin/pip install -q --group $*
	touch $@

.venv-cross/tools: .venv-cross/created
	.venv-cross/bin/pip install -q 'cmake>=3.26' 'cython>=3.2'
	touch $@
