# A thin front for CMake. With a LAMMPS of your own, use CMake directly: see docs/install.md.
BUILD ?= build
JOBS ?= $(shell nproc)

# Set-up and configuration; the arguments are package purposes and CMake options.
define configure
	@tools/install-packages.sh $(1)
	@host=$$(tools/build-lammps.sh) && cmake -S . -B $(BUILD) -G Ninja --log-level=WARNING \
	  -DLAMMPS_SOURCE_DIR="$$host/source" -DLAMMPS_EXECUTABLE="$$host/build/lmp" $(2)
endef
DEVELOPER = -DFEGEN_TESTS=ON -DFEGEN_WERROR=ON -DFEGEN_KOKKOS=ON

.PHONY: all demo test sanitize lint format clean
.NOTPARALLEL:

all:
	$(call configure,build)
	@cmake --build $(BUILD) --parallel $(JOBS) --target fegenplugin

demo: all
	@tools/demo.sh $(BUILD)

test:
	$(call configure,build test,$(DEVELOPER))
	@cmake --build $(BUILD) --parallel $(JOBS)
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure

# The library alone, without its slow statistical tests.
sanitize:
	@tools/install-packages.sh build test
	@cmake -S . -B $(BUILD)/sanitize -G Ninja --log-level=WARNING -DFEGEN_PLUGIN=OFF -DFEGEN_TESTS=ON \
	  -DFEGEN_SANITIZE=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_C_FLAGS="-O1 -g1"
	@cmake --build $(BUILD)/sanitize --parallel $(JOBS) --target library_tests
	ctest --test-dir $(BUILD)/sanitize --parallel $(JOBS) --output-on-failure \
	  --exclude-regex 'Description|Deform|Ring|Trust|Statistics|Transfer|Probe|Overlapping|Einstein|TrainingCuts|Threads|Hutchinson|Jacobian|Coupling.Every|GivesItsEstimate|/(AVX2|portable)'

lint:
	$(call configure,build test lint,$(DEVELOPER))
	tools/lint.sh $(BUILD)

format:
	git ls-files '*.c' '*.h' '*.cpp' | xargs clang-format -i

clean:
	rm -rf $(BUILD)
