cmake_minimum_required(VERSION 3.20)
project(tmbci LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
option(TMBCI_WERROR "Treat compiler warnings as errors" OFF)
if(MSVC)
  message(FATAL_ERROR "tmbci needs g++ or clang++. On Windows, unset CXX: pip then brings Zig's.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# The header-only dependencies are PyPI packages, which keep their files under cmeel.prefix.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "import sys; print(';'.join(p + '/cmeel.prefix/include' for p in sys.path if p), end='')"
  OUTPUT_VARIABLE HEADER_FOLDERS COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\\" "/" HEADER_FOLDERS "${HEADER_FOLDERS}")
set(SEARCH PATHS ${HEADER_FOLDERS} NO_DEFAULT_PATH NO_CACHE REQUIRED)
find_path(CPPAD_INCLUDE cppad/cppad.hpp ${SEARCH})
find_path(EIGEN_INCLUDE Eigen/Core PATH_SUFFIXES eigen3 ${SEARCH})

file(GLOB SOURCES CONFIGURE_DEPENDS cpp/*/*.cpp)
list(FILTER SOURCES EXCLUDE REGEX "/cpp/system/[a-z]+[.]cpp$")
if(WIN32)
  list(APPEND SOURCES cpp/system/windows.cpp)
elseif(APPLE)
  list(APPEND SOURCES cpp/system/posix.cpp cpp/system/macos.cpp)
else()
  list(APPEND SOURCES cpp/system/posix.cpp cpp/system/linux.cpp)
endif()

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
if(WIN32)
  # Before 3.12, Python's headers define MS_WIN64 only for Microsoft's compiler.
  target_compile_definitions(_core PRIVATE _USE_MATH_DEFINES MS_WIN64=)
  # Python looks for no library on the path. Zig links its runtime in anyway.
  target_link_options(_core PRIVATE $<$<CXX_COMPILER_ID:GNU>:-static>)
elseif(NOT APPLE)
  find_package(Threads REQUIRED)
  target_link_libraries(_core PRIVATE Threads::Threads ${CMAKE_DL_LIBS} rt)
endif()

# Templates are compiled against these copies, so that they always agree with the core.
install(TARGETS _core DESTINATION tmbci)
install(DIRECTORY cpp/include/ ${EIGEN_INCLUDE}/Eigen DESTINATION tmbci/include)
foreach(module FFT KroneckerProduct MatrixFunctions)
  set(extras unsupported/Eigen)
  install(FILES ${EIGEN_INCLUDE}/${extras}/${module} DESTINATION tmbci/include/${extras})
  install(DIRECTORY ${EIGEN_INCLUDE}/${extras}/src/${module} DESTINATION tmbci/include/${extras}/src)
endforeach()
