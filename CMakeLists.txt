cmake_minimum_required(VERSION 3.20)
project(tmbci LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
option(TMBCI_WERROR "Treat compiler warnings as errors" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# The header-only dependencies are PyPI packages, which keep their files under cmeel.prefix.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "import sys; print(';'.join(p + '/cmeel.prefix/include' for p in sys.path if p), end='')"
  OUTPUT_VARIABLE HEADER_FOLDERS COMMAND_ERROR_IS_FATAL ANY)
find_path(CPPAD_INCLUDE cppad/cppad.hpp PATHS ${HEADER_FOLDERS} NO_DEFAULT_PATH NO_CACHE REQUIRED)
find_path(EIGEN_INCLUDE Eigen/Core PATHS ${HEADER_FOLDERS} PATH_SUFFIXES eigen3
          NO_DEFAULT_PATH NO_CACHE REQUIRED)

file(GLOB SOURCES CONFIGURE_DEPENDS cpp/*/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${SOURCES})
target_include_directories(_core PRIVATE cpp)
# For quoted names alone, since its cppad/cppad.hpp must not hide CppAD's.
target_compile_options(_core PRIVATE "-iquote${CMAKE_SOURCE_DIR}/cpp/include")
target_include_directories(_core SYSTEM PRIVATE ${CPPAD_INCLUDE} ${EIGEN_INCLUDE})
target_compile_definitions(_core PRIVATE NDEBUG EIGEN_MPL2_ONLY)
target_compile_options(_core PRIVATE -Wall -Wextra -fopenmp-simd -fno-math-errno -fno-trapping-math
                                     $<$<BOOL:${TMBCI_WERROR}>:-Werror>)
file(STRINGS pyproject.toml VERSION_LINE REGEX "^version = ")
string(REPLACE "version = " "TMBCI_VERSION=" VERSION_DEFINITION "${VERSION_LINE}")
set_source_files_properties(cpp/bindings/module.cpp PROPERTIES COMPILE_DEFINITIONS ${VERSION_DEFINITION})
find_package(Threads REQUIRED)
target_link_libraries(_core PRIVATE Threads::Threads ${CMAKE_DL_LIBS} $<$<PLATFORM_ID:Linux>:rt>)

# Templates are compiled against these copies, so that they always agree with the core.
install(TARGETS _core DESTINATION tmbci)
install(DIRECTORY cpp/include/ ${EIGEN_INCLUDE}/Eigen DESTINATION tmbci/include)
foreach(module FFT KroneckerProduct MatrixFunctions)
  set(extras unsupported/Eigen)
  install(FILES ${EIGEN_INCLUDE}/${extras}/${module} DESTINATION tmbci/include/${extras})
  install(DIRECTORY ${EIGEN_INCLUDE}/${extras}/src/${module} DESTINATION tmbci/include/${extras}/src)
endforeach()
