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

# The library without its slow statistical tests, and the LAMMPS styles on one and two ranks.
SLOW_TESTS = Description|Deform|Ring|Trust|Statistics|Transfer|Probe|Overlapping|Einstein|TrainingCuts|Threads
SLOW_TESTS := $(SLOW_TESTS)|Hutchinson|Jacobian|Coupling.Every|GivesItsEstimate|/(AVX2|portable)|OwnKind|Basin
sanitize: override BUILD := $(BUILD)/sanitize
sanitize:
	$(call configure,build test,-DFEGEN_TESTS=ON -DFEGEN_SANITIZE=ON -DCMAKE_BUILD_TYPE=None \
	  -DCMAKE_C_FLAGS="-O1 -g1" -DCMAKE_CXX_FLAGS=-g1)
	@cmake --build $(BUILD) --parallel $(JOBS) --target library_tests adapter_tests
	ctest --test-dir $(BUILD) --parallel $(JOBS) --output-on-failure --label-regex 'library|adapter' \
	  --exclude-regex '$(SLOW_TESTS)'

lint:
	$(call configure,build test lint,$(DEVELOPER))
	tools/lint.sh $(BUILD)

format:
	git ls-files '*.c' '*.h' '*.cpp' | xargs clang-format -i

clean:
	rm -rf $(BUILD)
