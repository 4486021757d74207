# The core's tests, without R, under the address and undefined-behaviour sanitizers.
# EIGEN is a folder that holds Eigen/; BUILD is where the objects go.
ROOT := ../..
BUILD ?= $(ROOT)/_build/cpp
EIGEN ?= /usr/include/eigen3
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS := -std=c++17 -g1 -pthread -MMD -I$(ROOT)/src -I$(ROOT)/inst/include -isystem $(EIGEN)
WARNINGS := -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror

CORE := $(patsubst $(ROOT)/src/%.cpp,$(BUILD)/core/%.o,$(wildcard $(ROOT)/src/*/*.cpp))
TESTS := $(patsubst %.cpp,$(BUILD)/%.o,$(wildcard test_*.cpp))

run: $(BUILD)/tests
	$< $(ARGS)

$(BUILD)/tests: $(BUILD)/main.o $(CORE) $(TESTS)
	$(CXX) $(SANITIZE) -pthread $^ -o $@

$(BUILD)/core/%.o: $(ROOT)/src/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(FLAGS) $(WARNINGS) $(SANITIZE) -O1 -c $< -o $@

$(BUILD)/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(FLAGS) $(WARNINGS) $(SANITIZE) -O0 -c $< -o $@

.PHONY: run
-include $(CORE:.o=.d) $(TESTS:.o=.d)
