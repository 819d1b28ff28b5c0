cmake_minimum_required(VERSION 3.26)
project(cellsched LANGUAGES C)

# scikit-build-core names the stable ABI's component only where Python has one, which a free-threaded Python has not.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
if(SKBUILD_SABI_COMPONENT)
  set(STABLE_ABI USE_SABI 3.11)
endif()
option(CELLSCHED_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

set(SOURCE "${CMAKE_CURRENT_SOURCE_DIR}/src")
set(CYTHON Python::Interpreter -m cython -3 -I "${SOURCE}"
    -X boundscheck=False,wraparound=False,cdivision=True,initializedcheck=False,auto_pickle=False,autotestdict=False)

# No FMA, -march=native or fast math: a wheel must run anywhere, and a seed must give one plan.
if(MSVC)
  set(AVX2_FLAGS /arch:AVX2)
  add_compile_options(/fp:precise)
else()
  set(AVX2_FLAGS -mavx2)
  add_compile_options(-ffp-contract=off -fno-strict-aliasing -fno-trapping-math)
endif()
if(CELLSCHED_SANITIZE)
  add_compile_options(-O1 -g -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

include(CheckCSourceCompiles)
check_c_source_compiles("
  #if !defined(__x86_64__) && !defined(_M_X64)
  #error not x86-64
  #endif
  int main(void) { return 0; }" TARGETS_X86_64)

function(add_module folder name c_file)
  python_add_library(${name} MODULE "${c_file}" WITH_SOABI ${STABLE_ABI})
  target_include_directories(${name} PRIVATE "${SOURCE}/cellsched/kernels/common")
  install(TARGETS ${name} DESTINATION "${folder}")
endfunction()

# Compiles folder/source.pyx as the module folder/name. Further arguments are C definitions.
function(add_kernel folder source name)
  string(REPLACE "/" "." package "${folder}")
  set(c_file "${CMAKE_CURRENT_BINARY_DIR}/${name}.c")
  add_custom_command(
    OUTPUT "${c_file}"
    COMMAND ${CYTHON} --depfile --shared cellsched._cython --module-name ${package}.${name}
            "${SOURCE}/${folder}/${source}.pyx" -o "${c_file}"
    DEPENDS "${SOURCE}/${folder}/${source}.pyx"
    DEPFILE "${c_file}.dep"
    VERBATIM)
  add_module(${folder} ${name} "${c_file}")
  target_compile_definitions(${name} PRIVATE ${ARGN})
endfunction()

# Builds a kernel twice; kernels/common/builds.py picks one at run time.
function(add_vector_kernel folder source name)
  add_kernel(${folder} ${source} ${name} ${ARGN})
  if(TARGETS_X86_64)
    add_kernel(${folder} ${source} ${name}_avx2 ${ARGN})
    target_compile_options(${name}_avx2 PRIVATE ${AVX2_FLAGS})
  endif()
endfunction()

# Cython's memoryview support, once for all modules instead of once in each.
add_custom_command(
  OUTPUT _cython.c
  COMMAND Python::Interpreter -m cython --generate-shared "${CMAKE_CURRENT_BINARY_DIR}/_cython.c"
  VERBATIM)
add_module(cellsched _cython _cython.c)

foreach(kernel _problem _timeline _routes _floor)
  add_kernel(cellsched/timing ${kernel} ${kernel})
endforeach()
add_kernel(cellsched _core _core)
add_kernel(cellsched/kernels/common _kernel _kernel)
foreach(kernel _breeder _ea _pso _gsa _operators)
  add_kernel(cellsched/kernels/paper ${kernel} ${kernel})
endforeach()
foreach(kernel _assignment _tidy)
  add_kernel(cellsched/kernels/makespan ${kernel} ${kernel})
endforeach()
add_kernel(cellsched/kernels/baselines _partial _partial)
add_kernel(cellsched/kernels/general _sequence _sequence)
foreach(kernel _outlook _tree _group_orders)
  add_kernel(cellsched/kernels/general/proof ${kernel} ${kernel})
endforeach()
foreach(kernel _queues _dispatch _queue_annealing _steering _tabu _bounds)
  add_kernel(cellsched/kernels/routes ${kernel} ${kernel})
endforeach()
add_vector_kernel(cellsched/kernels/routes _stages _stages)
add_vector_kernel(cellsched/kernels/general/search _annealing _annealing)
add_vector_kernel(cellsched/kernels/makespan/proof _proof _proof)
add_vector_kernel(cellsched/kernels/makespan/search _ig _ig)
add_vector_kernel(cellsched/kernels/makespan/search _ig _ig16 LANE_BITS=16)
