# A thin front for CMake. With a LAMMPS of your own, use CMake directly: see docs/install.md.
BUILD ?= build
JOBS ?= $(shell nproc)

.PHONY: all demo test sanitize lint test-package format clean
.NOTPARALLEL:

all:
	@tools/build.sh plugin $(BUILD) $(JOBS)

demo test sanitize lint:
	@tools/build.sh $@ $(BUILD) $(JOBS)

# After 'make test', whose script tests it runs on the prebuilt host too.
test-package:
	@tools/test-package.sh $(BUILD) $(JOBS)

format:
	git ls-files --cached --others --exclude-standard '*.c' '*.h' '*.cpp' | xargs clang-format -i

clean:
	rm -rf $(BUILD)
