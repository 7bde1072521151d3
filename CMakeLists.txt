cmake_minimum_required(VERSION 3.25)
project(gr-hcm VERSION 1.0.0 LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra)

add_subdirectory(lib)

include(cmake/GnuradioPython.cmake)
add_subdirectory(python/hcm)

enable_testing()
add_test(NAME pytest COMMAND "${Python_EXECUTABLE}" -m pytest -n auto
         WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
set_tests_properties(pytest PROPERTIES ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/staged;GRC_BLOCKS_PATH=${PROJECT_SOURCE_DIR}/grc")
